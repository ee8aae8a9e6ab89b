// Starts a part of the bundle, as dist/main.js and as dist/worker.js. Node 20 cannot give an ES module compiled code,
// and compiling took a third of a short run. So the build makes each chunk a function, and saves V8's code beside it.
import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';

/** The chunk to start with. The build fills it in. */
declare const ENTRY: string;
/** Properties of `process` that tell which build of Node compiled the chunks, each as JSON. The build fills them in. */
declare const COMPILED_BY: Record<string, string>;

type Chunk = (module: { exports: object }, require: (name: string) => unknown, url: string) => void;

const CHUNK_NAME = /^\.\/[\w.-]+\.js$/;
const folderUrl = pathToFileURL(join(__dirname, '/')).href;
const loaded = new Map<string, object>();
/** V8 checks only its own version, which many releases of Node share, and crashes on the code of another one. */
const isSameNode = Object.entries(COMPILED_BY).every(
  ([name, json]) => JSON.stringify(Reflect.get(process, name)) === json,
);

/** A library's optional import must fail. Node would look for it in every folder above, and one may be open to other users. */
function requireInBundle(name: string): unknown {
  if (isBuiltin(name)) return module.require(name);
  if (!CHUNK_NAME.test(name))
    throw Object.assign(new Error(`Cannot find module '${name}'`), { code: 'MODULE_NOT_FOUND' });
  if (!loaded.has(name)) loaded.set(name, run(join(__dirname, name)));
  return loaded.get(name);
}

function run(filename: string): object {
  const cachedData = isSameNode ? readFileSync(`${filename}.v8`) : undefined;
  const chunk = new Script(readFileSync(filename, 'utf8'), {
    filename,
    cachedData,
  }).runInThisContext() as Chunk;
  const chunkModule = { exports: {} };
  chunk(chunkModule, requireInBundle, folderUrl);
  return withoutGetters(chunkModule.exports);
}

/** esbuild exports through getters, which slow down hot loops. Only a variable that is still to be set needs one. */
function withoutGetters(exports: object): object {
  const properties = Object.getOwnPropertyDescriptors(exports);
  for (const [name, value] of Object.entries(exports))
    if (value !== undefined) properties[name] = { value, enumerable: true };
  return Object.defineProperties({}, properties);
}

requireInBundle(ENTRY);

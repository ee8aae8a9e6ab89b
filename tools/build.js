// Bundles src/ into dist/. A few large files start much sooner than the hundreds in node_modules.
import { copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import process from 'node:process';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { build, transform } from 'esbuild';
import { noticesFor } from './package/notices.js';

const ENTRIES = { main: 'src/cli/main.ts', worker: 'src/engines/worker-thread.ts' };

// CommonJS libraries need `require` for Node's own modules. Their optional imports must fail, or Node would look
// for them in every folder above this code, and one of those may be open to other users.
const TASK_REQUIRE = `import { createRequire as __createRequire, isBuiltin as __isBuiltin } from 'node:module';
const require = (name) => {
  if (__isBuiltin(name)) return __createRequire(import.meta.url)(name);
  throw Object.assign(new Error("Cannot find module '" + name + "'"), { code: 'MODULE_NOT_FOUND' });
};`;

/** What libraries get in place of these modules of Node. */
const SUBSTITUTES = {
  // Some make a `require` of their own. They get the bundle's.
  module: 'export const createRequire = () => require;',
  // Importing the module would read every property, and on Windows reading the title can crash Node.
  process: 'export default process; export const { env, versions } = process;',
};

const substitutes = {
  name: 'substitutes',
  setup(build) {
    build.onResolve({ filter: /^(node:)?(module|process)$/ }, ({ path, kind }) => {
      const name = path.replace('node:', '');
      return name === 'process' && kind === 'require-call'
        ? undefined
        : { path: name, namespace: 'substitute' };
    });
    build.onLoad({ filter: /./, namespace: 'substitute' }, ({ path }) => ({ contents: SUBSTITUTES[path] }));
  },
};

const forNode = { bundle: true, platform: 'node', target: 'node20', logLevel: 'warning' };
const common = {
  ...forNode,
  format: 'esm',
  // A CommonJS package that is imported lazily would lose its named exports, as AWS's do among themselves.
  mainFields: ['module', 'main'],
  // An optional import of the driver.
  external: ['kerberos'],
  plugins: [substitutes],
  metafile: true,
};

/** Saves an ES module as src/cli/load-chunks.ts takes it: as a function, with V8's code for all that is in it. */
async function writeChunk({ path, text }) {
  // Only comments that begin with //! survive, and these say which source each part came from.
  const marked = text.replace(/^\/\/ (?=src\/|\S*node_modules\/)/gm, '//! ');
  const { code } = await transform(marked, {
    legalComments: 'inline',
    format: 'cjs',
    target: forNode.target,
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': '__folderUrl' },
    banner: '(function (module, require, __folderUrl) { "use strict";',
    footer: '})',
  });
  setFlagsFromString('--no-lazy');
  const script = new Script(code, { filename: basename(path) });
  // V8 takes the code back only under the flags with which it was saved.
  setFlagsFromString('--lazy');
  writeFileSync(path, code);
  writeFileSync(`${path}.v8`, script.createCachedData());
}

rmSync('dist', { recursive: true, force: true });
mkdirSync('dist');
writeFileSync('dist/package.json', JSON.stringify({ type: 'commonjs' }));

// esbuild splits only ES modules.
const command = await build({
  ...common,
  entryPoints: ENTRIES,
  entryNames: '[name]-entry',
  outdir: 'dist',
  splitting: true,
  write: false,
});
await Promise.all(command.outputFiles.map(writeChunk));
const compiledBy = Object.fromEntries(
  ['platform', 'arch', 'versions', 'config'].map((name) => [name, JSON.stringify(process[name])]),
);
for (const name of Object.keys(ENTRIES)) {
  const define = { ENTRY: JSON.stringify(`./${name}-entry.js`), COMPILED_BY: JSON.stringify(compiledBy) };
  await build({ ...forNode, entryPoints: ['src/cli/load-chunks.ts'], outfile: `dist/${name}.js`, define });
}

// Spark sends this one file to its executors, so it shares no chunk.
const task = await build({
  ...common,
  entryPoints: ['src/cli/spark-task.ts'],
  outfile: 'dist/spark/task.mjs',
  banner: { js: TASK_REQUIRE },
  // A task gets its credentials from cqlts, and never loads this.
  external: [...common.external, '@azure/identity'],
});
copyFileSync('src/engines/spark/job.py', 'dist/spark/job.py');

writeFileSync('dist/THIRD-PARTY-NOTICES.txt', noticesFor([command.metafile, task.metafile]));

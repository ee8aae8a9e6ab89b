// Makes a single executable: a copy of the running Node, with dist/ and the script that starts it inside.
import { createHash } from 'node:crypto';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import type { Contents } from '../../src/cli/executable/unpack.js';
import { CHECKOUT } from '../support/checkout.js';
import { runProgram, scratchFolder, ToolError } from '../support/programs.js';

/** Node looks for this text in itself to learn whether it carries a script. */
const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';
const REMEDY = 'Run npm run package with a build from nodejs.org, version 20.12 or later.';
/** Relative to `node`: in the downloads for Windows and for other systems, and in NodeSource's packages. */
const LICENCE_PATHS = ['LICENSE', '../LICENSE', '../share/doc/nodejs/LICENSE', '../share/doc/node/LICENSE'];

/** Refuses a Node whose copy would not run on another machine. */
export async function checkNode(): Promise<void> {
  const settings = Object.entries(process.config.variables as Record<string, unknown>);
  if (settings.some(([name, value]) => name.startsWith('node_shared') && String(value) === 'true')) {
    throw new ToolError(`${process.execPath} needs libraries that other machines lack. ${REMEDY}`);
  }
  await import('node:sea').catch(() => {
    throw new ToolError(`Node ${process.version} cannot carry files. ${REMEDY}`);
  });
}

/** It also holds the licences of what Node itself contains. */
export function nodeLicence(): string {
  const text = LICENCE_PATHS.map((path) => join(dirname(process.execPath), path))
    .filter((path) => existsSync(path))
    .map((path) => readFileSync(path, 'utf8'))
    .find((each) => each.startsWith('Node.js is licensed'));
  if (!text) throw new ToolError(`${process.execPath} was installed without its licence. ${REMEDY}`);
  return text;
}

export async function buildExecutable(path: string): Promise<void> {
  const blob = await prepareBlob(scratchFolder('package'));
  copyFileSync(process.execPath, path);
  chmodSync(path, 0o755);
  const isMac = process.platform === 'darwin';
  if (isMac) await runProgram('codesign', ['--remove-signature', path]);
  const postject = createRequire(import.meta.url).resolve('postject/dist/cli.js');
  const where = ['--sentinel-fuse', FUSE, '--macho-segment-name', 'NODE_SEA'];
  await runProgram(process.execPath, [postject, path, 'NODE_SEA_BLOB', blob, ...where]);
  if (isMac) await runProgram('codesign', ['--sign', '-', path]);
}

async function prepareBlob(scratch: string): Promise<string> {
  const [main, config, output] = ['start.cjs', 'sea.json', 'sea.blob'];
  const assets = filesUnder(join(CHECKOUT, 'dist'));
  await build({
    absWorkingDir: CHECKOUT,
    entryPoints: ['src/cli/executable/start.ts'],
    outfile: join(scratch, main),
    bundle: true,
    platform: 'node',
    target: 'node20',
    define: { CONTENTS: JSON.stringify(contentsOf(assets)) },
  });
  writeFileSync(
    join(scratch, config),
    JSON.stringify({ main, output, assets, disableExperimentalSEAWarning: true }),
  );
  await runProgram(process.execPath, ['--experimental-sea-config', config], scratch);
  return join(scratch, output);
}

/** Their paths, by their names within the folder. */
function filesUnder(folder: string): Record<string, string> {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
  const entries = names.map((name) => [name, join(folder, name)] as const);
  return Object.fromEntries(entries.filter(([, path]) => statSync(path).isFile()));
}

function contentsOf(assets: Record<string, string>): Contents {
  const hash = createHash('sha256');
  const sizes: Record<string, number> = {};
  for (const [name, path] of Object.entries(assets)) {
    const bytes = readFileSync(path);
    sizes[name] = bytes.length;
    hash.update(`${name} ${bytes.length}\n`).update(bytes);
  }
  return { id: hash.digest('hex').slice(0, 16), sizes };
}

// The script inside the single executable. Node 20 starts worker threads only from files, and Spark needs some too,
// so this unpacks the code that the npm package holds, and then runs it.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { getRawAsset } from 'node:sea';
import { messageOf } from '../../core/errors.js';
import { ExitStatus } from '../../core/exit-status.js';
import { codeFolder, type Contents, unpack } from './unpack.js';

declare const CONTENTS: Contents;

function unpacked(): string {
  try {
    const { folder, remove } = codeFolder(CONTENTS.id);
    if (remove) process.once('exit', remove);
    unpack(CONTENTS, folder, (name) => new Uint8Array(getRawAsset(name) as ArrayBuffer));
    return folder;
  } catch (error) {
    console.error(
      `cqlts cannot unpack its code: ${messageOf(error)}. Set XDG_CACHE_HOME to a folder that only you can write.`,
    );
    return process.exit(ExitStatus.cannotStart);
  }
}

// Spark's job sets this, and then uses the executable as it would use `node --version` and `node task.mjs`.
if (process.env.CQLTS_AS_NODE) {
  const [argument] = process.argv.slice(2);
  if (argument === '--version') console.log(process.version);
  else run(argument);
} else {
  run(join(unpacked(), 'main.js'));
}

/** A script in an executable may not import files, but Node's own way of starting one may. */
function run(path: string): void {
  process.argv[1] = path;
  (createRequire(process.execPath)('node:module') as { runMain(): void }).runMain();
}

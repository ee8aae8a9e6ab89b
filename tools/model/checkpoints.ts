// What jobs have left in the state folder. The files are compared, and never interpreted.
import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';

/** The content of each checkpoint, and of each record of `--follow`, by its file's name. */
export type Checkpoints = ReadonlyMap<string, Buffer>;

export async function checkpointsIn(home: string): Promise<Checkpoints> {
  const folder = join(home, '.local', 'state', 'cqlts');
  const files = new Map<string, Buffer>();
  for (const name of existsSync(folder) ? await readdir(folder) : [])
    if (/^[^.]+\.(json|record)$/.test(name)) files.set(name, await readFile(join(folder, name)));
  return files;
}

/** Whether a file from before a command is still as it was, and the command has saved no checkpoint of its own. */
export function hasOnlyEarlier(before: Checkpoints, after: Checkpoints): boolean {
  const isEarlier = ([name, content]: [string, Buffer]): boolean =>
    before.get(name)?.equals(content) ?? false;
  return (
    [...after].some(isEarlier) && [...after].every((file) => isEarlier(file) || file[0].endsWith('.record'))
  );
}

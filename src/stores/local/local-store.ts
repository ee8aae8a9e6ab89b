import { lstat, mkdir, readdir, stat, unlink } from 'node:fs/promises';
import { resolve } from 'node:path';
import { ChangedError } from '../../core/errors.js';
import { fileError, ignoreMissing } from '../paths.js';
import { type Access, type FileInfo, newRunId, type Store } from '../store.js';
import { localDraft } from './draft.js';
import { globLocal } from './glob.js';
import { isSpecialFile, openSpecialFile } from './output.js';
import { readLocal, readInto } from './read.js';

/** The machine's own files, pipes and devices. */
export const localStore: Store = {
  owns: () => true,
  absolute: (path) => resolve(path),
  describe: (path) => withFileError('read', path, describe(path).catch(ignoreMissing)),
  list: (folder) => withFileError('read', folder, readdir(folder)),
  glob: globLocal,
  read: readLocal,
  readRange: (file, offset, into) => withFileError('read', file.path, readRange(file, offset, into)),
  async makeFolder(folder, access) {
    await withFileError(
      'write',
      folder,
      mkdir(folder, { recursive: true, mode: access?.private ? 0o700 : 0o777 }),
    );
  },
  remove: (path) => withFileError('write', path, unlink(path).catch(ignoreMissing)),
  replace: (path, text, access) => withFileError('write', path, replace(path, text, access)),
  draft: localDraft,
  directOutput: async (path) =>
    (await withFileError('write', path, isSpecialFile(path)))
      ? (signal) => openSpecialFile(path, signal)
      : undefined,
};

function withFileError<T>(action: 'read' | 'write', path: string, work: Promise<T>): Promise<T> {
  return work.catch((error: unknown) => Promise.reject(fileError(error, action, path)));
}

async function describe(path: string): Promise<FileInfo> {
  const stats = await stat(path, { bigint: true });
  const { ino, ctimeNs, mtimeNs, size } = stats;
  return {
    path,
    size: Number(size),
    // Checkpoints hold this number, so it must be rounded exactly as Node rounds `mtimeMs`.
    modifiedMs: Number(mtimeNs / 1_000_000_000n) * 1000 + Number(mtimeNs % 1_000_000_000n) / 1e6,
    // Unlike the modification time, the change time cannot be set back.
    version: `${ino} ${ctimeNs} ${size}`,
    regular: stats.isFile(),
    isFolder: stats.isDirectory(),
    isLink: (await lstat(path)).isSymbolicLink(),
  };
}

async function readRange(file: FileInfo, offset: number, into: Buffer): Promise<void> {
  const { path } = file;
  const filled = await readInto(path, offset, into);
  // Not by its version, which a mere chmod changes.
  const { size, modifiedMs } = await describe(path);
  if (filled === into.length && size === file.size && modifiedMs === file.modifiedMs) return;
  throw new ChangedError(`${path} changed while it was read. Run the job again when nothing writes to it.`);
}

async function replace(path: string, text: string, access?: Access): Promise<void> {
  const draft = localDraft(path, newRunId());
  const output = await draft.create(access);
  try {
    await output
      .write(Buffer.from(text))
      .then(() => output.sync())
      .finally(() => output.close());
    await draft.commit();
  } catch (error) {
    await draft.remove();
    throw error;
  }
}

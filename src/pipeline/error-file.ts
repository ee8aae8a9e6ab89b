import { createHash, type Hash } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { CqltsError, systemCodeOf } from '../core/errors.js';
import type { Reporter } from '../core/reporter.js';
import { checkFileName } from '../stores/local/windows.js';
import { fileError } from '../stores/paths.js';
import { isStoreUrl } from '../stores/urls.js';
import type { OriginalRow } from './contracts.js';

/**
 * One error file, as a checkpoint stores it. Rows that need another header or other COPY options, or come from
 * another part of a dump, go to another file.
 */
export interface SavedErrorFile extends Pick<OriginalRow, 'reading' | 'part'> {
  readonly path: string;
  readonly inode: string;
  /** In base64. */
  readonly preamble: string;
  bytes: number;
  /** The options of its reading that none of its rows needs. */
  needless?: readonly string[];
  /** The checksum of the first `bytes` bytes. An inode can be reused, and a user may have edited the file meanwhile. */
  readonly sha256?: string;
}

/** An error file, and the COPY options that load it. */
export type Reload = NonNullable<OriginalRow['reading']> & { readonly path: string };

export interface ErrorFilePlan {
  /** One path, or one for each part of a dump. */
  readonly paths: readonly string[];
  /** Whether the user chose the path. If not, a folder that cannot be written is replaced by the temporary one. */
  readonly isChosen?: boolean;
  /**
   * Runs for other rows of the table use the same paths, and would move this run's file before it is loaded.
   * So the file gets a dated name from the start, and the path is only a link to it.
   */
  readonly isShared?: boolean;
  /** The files that the job reads. One of them may be an earlier run's error file. */
  readonly inputs?: readonly string[];
}

const PIECE_BYTES = 1 << 20;

/**
 * Rows that were not copied, as their source had them, so that they can be fixed and loaded.
 * It writes synchronously: a row is in the file before anything can count it as dealt with.
 */
export class ErrorFiles {
  private readonly paths: string[] = [];
  private readonly files = new Map<SavedErrorFile, { hash: Hash; descriptor?: number }>();

  constructor(
    private readonly plan: ErrorFilePlan,
    resumed: readonly SavedErrorFile[] = [],
    private readonly listener: { reporter: Pick<Reporter, 'warn'>; onCreate?(): void },
  ) {
    for (const file of resumed) writing(file.path, () => this.reopen(file));
    for (const path of plan.paths) this.paths.push(writing(path, () => this.prepare(resolve(path))));
    for (const { path, part } of plan.isShared ? this.files.keys() : [])
      linkIfFree(path, this.paths[part ?? 0]);
  }

  get saved(): SavedErrorFile[] {
    return [...this.files].map(([file, { hash }]) => ({ ...file, sha256: hash.copy().digest('hex') }));
  }

  get shownPaths(): string[] {
    return [...this.files.keys()].map(shownPath);
  }

  get reloads(): Reload[] {
    return [...this.files.keys()].flatMap((file) => {
      if (!file.reading || !locate(file)) return [];
      const needed = Object.entries(file.reading.options).filter(([name]) => !file.needless?.includes(name));
      return { ...file.reading, options: Object.fromEntries(needed), path: shownPath(file) };
    });
  }

  append({ bytes, preamble, reading, needless, part }: OriginalRow): void {
    const kind = { preamble: preamble.toString('base64'), reading, part };
    const path = this.paths[part ?? 0];
    writing(path, () => {
      const [file, open] =
        [...this.files].find(([{ preamble, reading, part }]) =>
          isDeepStrictEqual({ preamble, reading, part }, kind),
        ) ?? this.create(path, kind);
      const data = file.bytes === 0 ? Buffer.concat([preamble, bytes]) : bytes;
      fs.writeFileSync((open.descriptor ??= fs.openSync(locate(file) ?? file.path, 'a')), data);
      file.needless = needless?.filter((name) => file.bytes === 0 || file.needless?.includes(name));
      file.bytes += data.length;
      open.hash.update(data);
    });
  }

  close(): void {
    for (const open of this.files.values()) {
      if (open.descriptor !== undefined) fs.closeSync(open.descriptor);
      open.descriptor = undefined;
    }
  }

  /** Returns the path to write to. As in cqlsh, an earlier run's file gets the date added to its name. */
  private prepare(wanted: string): string {
    checkFileName(wanted);
    if (isSpecial(wanted)) return wanted;
    const path = this.plan.isChosen ? wanted : writablePath(wanted);
    fs.accessSync(dirname(path), fs.constants.W_OK);
    if (!fs.existsSync(path) || [...this.files.keys()].some((file) => file.path === path)) return path;
    const inputs = this.plan.inputs?.filter((input) => !isStoreUrl(input));
    if (inputs?.some((input) => fs.realpathSync(input) === fs.realpathSync(path))) return path;
    try {
      if (!this.plan.isChosen && fs.statSync(path).nlink > 1) fs.rmSync(path);
      else moveAside(path);
    } catch (error) {
      // Another run has just moved it.
      if (systemCodeOf(error) !== 'ENOENT') throw error;
    }
    return path;
  }

  private create(
    wanted: string,
    kind: Pick<SavedErrorFile, 'preamble' | 'reading' | 'part'>,
  ): [SavedErrorFile, { hash: Hash; descriptor?: number }] {
    const special = isSpecial(wanted);
    // An error file must not be readable by users who cannot read the input.
    const mode = (this.plan.inputs ?? []).reduce((shared, input) => shared & modeOf(input), 0o666) | 0o600;
    const [path, descriptor] = special
      ? [wanted, fs.openSync(wanted, 'a', mode)]
      : createFree(this.plan.isShared ? dated(wanted) : wanted, mode);
    if (this.plan.isShared && !special) linkIfFree(path, wanted);
    const file = { ...kind, path, inode: String(fs.fstatSync(descriptor, { bigint: true }).ino), bytes: 0 };
    const open = { hash: createHash('sha256'), descriptor };
    this.files.set(file, open);
    this.listener.onCreate?.();
    return [file, open];
  }

  /** Cuts off what was written after the checkpoint, since those rows will be read again. */
  private reopen(file: SavedErrorFile): void {
    const path = locate(file);
    const hash = path === undefined ? undefined : hashOfStart(path, file.bytes);
    if (path && hash && (file.sha256 === undefined || file.sha256 === hash.copy().digest('hex'))) {
      fs.truncateSync(path, file.bytes);
      this.files.set({ ...file, path }, { hash });
    } else {
      this.listener.reporter.warn(
        `${file.path} was moved or changed. The rows rejected before the job stopped are not listed again.`,
      );
    }
  }
}

function writing<Result>(path: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw fileError(error, 'write', resolve(path));
  }
}

function modeOf(path: string): number {
  return isStoreUrl(path) ? 0 : (fs.statSync(path, { throwIfNoEntry: false })?.mode ?? 0);
}

/** Where the file is now. Another job with the same ERRFILE moves it aside, under a longer name. */
function locate({ path, inode }: SavedErrorFile): string | undefined {
  const isSame = (name: string): boolean => {
    const found = fs.lstatSync(name, { bigint: true, throwIfNoEntry: false });
    return found !== undefined && found.isFile() && String(found.ino) === inode;
  };
  try {
    if (isSame(path)) return path;
    const renamed = fs.readdirSync(dirname(path)).filter((name) => name.startsWith(`${basename(path)}.`));
    return renamed.map((name) => join(dirname(path), name)).find(isSame);
  } catch {
    return undefined;
  }
}

function shownPath(file: SavedErrorFile): string {
  const path = locate(file) ?? file.path;
  return dirname(path) === process.cwd() ? basename(path) : path;
}

/** Nothing if the file is shorter than `size`. */
export function hashOfStart(path: string, size: number): Hash | undefined {
  const [hash, piece, descriptor] = [createHash('sha256'), Buffer.alloc(PIECE_BYTES), fs.openSync(path, 'r')];
  try {
    for (let left = size; left > 0;) {
      const read = fs.readSync(descriptor, piece, 0, Math.min(left, PIECE_BYTES), null);
      if (read === 0) return undefined;
      hash.update(piece.subarray(0, read));
      left -= read;
    }
    return hash;
  } finally {
    fs.closeSync(descriptor);
  }
}

export function dated(path: string): string {
  return `${path}.${new Date().toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '_')}`;
}

export function numbered(path: string, number: number): string {
  return number === 0 ? path : `${path}.${number}`;
}

/** Another run may take a name between the look for it and its creation. */
function createFree(wanted: string, mode: number): [path: string, descriptor: number] {
  for (let number = 0; ; number++) {
    const path = numbered(wanted, number);
    try {
      return [path, fs.openSync(path, 'ax', mode)];
    } catch (error) {
      if (systemCodeOf(error) !== 'EEXIST') throw error;
    }
  }
}

function linkIfFree(path: string, link: string): void {
  try {
    fs.linkSync(path, link);
  } catch {
    // Another run has the name, or the file system has no links. The summary names the file itself.
  }
}

/** The new name is taken first, since a rename would replace what another run has just put there. */
function moveAside(path: string): void {
  const [name, descriptor] = createFree(dated(path), 0o600);
  fs.closeSync(descriptor);
  try {
    fs.renameSync(path, name);
  } catch (error) {
    fs.rmSync(name);
    throw error;
  }
}

/** A device or a pipe, or a link such as /dev/stderr, is written to where it is. */
function isSpecial(path: string): boolean {
  const found = fs.lstatSync(path, { throwIfNoEntry: false });
  if (found?.isDirectory())
    throw new CqltsError(`Cannot write ${path}: it is a directory. Name a file in it.`);
  return found !== undefined && !found.isFile();
}

/** The path itself or, if its folder cannot be written, the same name in the temporary folder. */
export function writablePath(path: string): string {
  try {
    fs.accessSync(dirname(path), fs.constants.W_OK);
    return path;
  } catch {
    return join(tmpdir(), basename(path));
  }
}

// The contract of a place that holds files. Failures are CqltsErrors, or system errors for `fileError` to explain.
import { randomBytes } from 'node:crypto';

export interface Store {
  /** Whether reading costs a download. A file's version then changes only when the file is written. */
  readonly isRemote?: boolean;
  /** Whether each read from an offset may cost a download of all that lies before it. */
  readonly mayIgnoreRanges?: boolean;
  /** Whether the path is one of this store's, by its form alone. */
  owns(path: string): boolean;
  /** The name of the same file from any working directory. */
  absolute(path: string): string;
  /** Undefined if there is no such file. Links are followed. */
  describe(path: string): Promise<FileInfo | undefined>;
  /** The names in a folder, in no particular order. */
  list(folder: string): Promise<string[]>;
  /** The paths of the files that match, in no particular order. */
  glob(pattern: string): Promise<string[]>;
  /**
   * The caller owns each piece, which may be borrowed memory. `signal` ends a wait for a pipe's writer or a server.
   * A remote store gives only `version`, or else the one that it finds first, and fails with a ChangedError for another.
   */
  read(path: string, offset?: number, signal?: AbortSignal, version?: string): AsyncGenerator<Buffer>;
  /** Fills the buffer with a regular file's bytes from the offset on. A ChangedError if the file has changed. */
  readRange(file: FileInfo, offset: number, into: Buffer): Promise<void>;
  /** Makes its parents too. A folder that exists is left as it is. */
  makeFolder(folder: string, access?: Access): Promise<void>;
  /** A missing file is no failure. */
  remove(path: string): Promise<void>;
  /** Readers find the old text or the new one, never a mixture, even after a crash. */
  replace(path: string, text: string, access?: Access): Promise<void>;
  /** The same path and id give the same draft in a later process. */
  draft(path: string, id: string): Draft;
  /** Only for a pipe, a device or the like, which cannot have a draft: the function that opens it for writing. */
  directOutput(path: string): Promise<OpenOutput | undefined>;
}

export interface FileInfo {
  readonly path: string;
  readonly size: number;
  readonly modifiedMs: number;
  /** Changes whenever the content may have. */
  readonly version: string;
  /** False for folders, and for pipes and devices, which can be read only once. */
  readonly regular: boolean;
  readonly isFolder: boolean;
  readonly isLink: boolean;
}

export interface Access {
  /** Whether only its owner may read it. */
  readonly private?: boolean;
}

/** A file's next content, which readers do not see until it is committed. */
export interface Draft {
  /** Undefined if the draft does not exist. */
  size(): Promise<number | undefined>;
  create(access?: Access): Promise<DraftOutput>;
  /** Opens it for appending, and cuts off what lies beyond `size`, which is that of one of its latest syncs. */
  reopen(size: number): Promise<DraftOutput>;
  /** Replaces the file in one step. */
  commit(): Promise<void>;
  /** A missing draft is no failure. */
  remove(): Promise<void>;
}

/** A file or a standard stream, to be read from its start. */
export interface ByteInput {
  readonly name: string;
  /** A pipe may keep its reader waiting, and can be read only once. */
  readonly isPipe: boolean;
  /** A piece may be borrowed memory: a stage that has passed one on must not look at it again. */
  open(): AsyncIterable<Buffer>;
  close(): void;
  /** Absent for a pipe. */
  readonly ranges?: ByteRanges;
}

/** A file that is read at any offset. */
export interface ByteRanges {
  readonly size: number;
  /**
   * Exactly `length` bytes, in a new buffer or at the start of `room`. Each call may be a request over a network,
   * so ask for few and large ranges.
   */
  read(offset: number, length: number, room?: Buffer): Promise<Buffer>;
}

/** Where bytes go. Calls must not overlap. */
export interface ByteSink {
  /** The caller may reuse `bytes` once this resolves. */
  write(bytes: Buffer): Promise<void>;
  /** Passes on whatever is held back. */
  flush(): Promise<void>;
}

/** The file or stream at the end of a chain of sinks. */
export interface ByteOutput extends ByteSink {
  close(): Promise<void>;
}

/** `signal` ends a wait for a pipe's reader. */
export type OpenOutput = (signal?: AbortSignal) => Promise<ByteOutput>;

export interface DraftOutput extends ByteOutput {
  readonly size: number;
  /** Makes what has been written survive a crash. Only a draft that had its last sync can be committed. */
  sync(isLast?: boolean): Promise<void>;
  /** For the user, if a job that stops leaves something in the store that no listing shows. */
  leftover?(isKept: boolean): string | undefined;
}

/** Sets the drafts of one run apart from those of any other. */
export function newRunId(): string {
  return randomBytes(6).toString('hex');
}

// What every file format provides. It assumes nothing about text: `text/` has what CSV and JSON share.
import type { FileOptions, WriteOptions } from '../core/copy-options.js';
import type { RowChunk } from '../core/rows.js';
import type { Field } from '../cql/types.js';
import type { ByteSink } from '../stores/store.js';
import type { AnyConversion } from '../workers/conversion.js';
import type { WorkerPool } from '../workers/pool.js';
import type { ImportPlan } from './columns.js';
import type { FormatInput } from './input.js';
import type { RecordChunk } from './records.js';

export type FormatName = NonNullable<FileOptions['format']>;

export interface Format {
  /** As the FORMAT option gives it. */
  readonly name: FormatName;
  /** In lower case, without the dot. */
  readonly extensions: readonly string[];
  /** What it runs in worker threads, which find each by its name. */
  readonly conversions: readonly AnyConversion[];
  /** Only a format of delimited fields has one, and only there do DELIMITER, QUOTE and the like apply. */
  dialect?(options: FileOptions): { delimiter: string; quote: string; escape?: string };
  /** Whether the content is in this format. Asked only where neither FORMAT nor the file's name says. */
  recognises(input: FormatInput, options: FileOptions): Promise<boolean>;
  /** Whether a file that has this format's extension is plainly something else, and is to be told by its content. */
  disowns?(input: FormatInput): Promise<boolean>;
  /** One reader serves all the files of an import, in their order. */
  reader(plan: ImportPlan, pool: WorkerPool): FormatReader;
  /** One writer serves all the parts of an export. `path` is undefined for STDOUT. */
  writer(
    request: { fields: readonly Field[]; options: WriteOptions; path?: string },
    pool: WorkerPool,
  ): Promise<FormatWriter>;
}

/** Looks into a file and works out how to read it, or refuses it. An empty file has no plan. */
export type FormatReader = (input: FormatInput) => Promise<FilePlan | undefined>;

export interface FilePlan {
  /** How many of the first records are not rows, such as titles above a header. */
  readonly leading: number;
  /** All records from the file's start, in the same order on every run, at most `chunkSize` to a block. */
  blocks(chunkSize: number): AsyncIterable<Block>;
}

/** Consecutive records that are not parsed yet. The caller either parses or discards it. */
export interface Block {
  readonly count: number;
  /** About how many of the file's bytes lie before the block's end. */
  readonly bytesRead: number;
  /** Parses the first `count` records, of which the first `skip` get empty rows. */
  parse(skip: number, count: number): Promise<Omit<RecordChunk, 'first' | 'fraction'>>;
  discard(): void;
  /** Only if the file can be read from where this block begins. It keeps none of the block's memory alive. */
  readonly reread?: Reread;
}

/** A block's records and all later ones of its file, read anew. `readSize` is asked before each read. */
export type Reread = (chunkSize: number, readSize: () => number) => AsyncGenerator<Block>;

export interface FormatWriter {
  /**
   * Takes over a chunk of borrowed memory, and answers in borrowed memory. Calls may overlap.
   * `emptyAsNull` counts the values of zero length that could only be written as null.
   */
  encode(rows: RowChunk): Promise<{ bytes: Buffer; emptyAsNull: number }>;
  /** When an export is resumed, `rows` is how many the file already holds, and `state` is what `flush` gave then. */
  file(output: ByteSink, rows: number, state?: unknown): FileEncoder;
  /** Each flush makes the file worse, as by ending a row group, so checkpoints should be rare. */
  readonly flushIsCostly?: boolean;
  /** What the user should know of the finished export. */
  warning?(): string | undefined;
}

/** Lays encoded chunks out as one file. Calls must not overlap. */
export interface FileEncoder {
  /** Not called for a file that is resumed. */
  begin(isFirstPart: boolean): Promise<void>;
  append(encoded: Buffer): Promise<void>;
  /** Writes out whatever is held back, so that an export can be resumed from here. Gives any state, as plain data. */
  flush(): Promise<unknown>;
  end(): Promise<void>;
}

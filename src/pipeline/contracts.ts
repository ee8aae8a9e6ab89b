// A job is a source, some steps and a sink. They know nothing of each other: `runJob` joins them.
// A row is "settled" once its outcome is known and counted.
import type { Reporter } from '../core/reporter.js';
import type { Packed, RowChunk } from '../core/rows.js';
import type { Usage } from '../core/usage.js';
import type { RowField } from '../rows/fields.js';

export interface Job<Position = unknown, Mark = unknown, Result = unknown> {
  readonly source: OpenSource<Position>;
  readonly steps?: readonly OpenStep[];
  readonly sink: OpenSink<Mark, Result>;
}

/** @param position Where an earlier run stopped. */
export type OpenSource<Position> = (control: JobControl, position?: Position) => Promise<Source<Position>>;

/** @param fields Those of the chunks that it will be given. */
export type OpenStep = (fields: readonly RowField[]) => Step;

/** @param earlier Present if an earlier run may have written rows. */
export type OpenSink<Mark, Result> = (
  control: JobControl,
  fields: readonly RowField[],
  earlier?: { readonly mark?: Mark },
) => Promise<Sink<Mark, Result>>;

export interface JobControl {
  readonly reporter: Pick<Reporter, 'note' | 'warn'>;
  /** Aborted, with the reason, when the job is to stop. */
  readonly signal: AbortSignal;
  /** Stops the whole job. The first reason is the one that is reported. */
  stop(reason: unknown): void;
  /** For a sink that is held up by a few large partition keys: asks the source for rows of others. */
  reportSkew?(): void;
}

/** What sources and sinks have in common. */
interface JobEnd {
  readonly usage?: Usage;
  /** The threads that parse or format for it. */
  readonly workers?: number;
  /** Throws unless it is still the file or table that was opened. Called before the job claims success. */
  confirm?(): Promise<void>;
}

export interface Source<Position> extends JobEnd {
  readonly fields: readonly RowField[];
  /** The share that has been read, from 0 to 1, if its size is known. */
  readonly fraction?: number;
  /** Hands every chunk to `take`, and waits for it before reading on. Calls of `take` may overlap. */
  read(take: (chunk: SourceChunk) => Promise<void>): Promise<void>;
  /** From now on, gives rows of many partition keys side by side. Those of one key keep their order. */
  spreadKeys?(): void;
  /** Which rows are settled and which are claimed, as plain data. */
  position(): Position;
  close(): void | Promise<void>;
}

export interface Step {
  /** Those of the chunks that it returns. */
  readonly fields: readonly RowField[];
  /** Settles the rows that it drops. */
  apply(chunk: Chunk): Chunk;
}

export interface Sink<Mark, Result> extends JobEnd {
  /** True if a row that is written twice counts twice, as a counter update does. */
  readonly addsUp?: boolean;
  /** Resolves when there is room for more, or the job has stopped. The rows may be settled later. */
  write(chunk: Chunk): void | Promise<void>;
  /** Resolves when at most `rowsLeft` rows are unsettled or, once the job has stopped, when none is in flight. */
  drain?(rowsLeft: number): Promise<void>;
  /** Makes durable the rows that were settled before this call, and describes them as plain data. */
  mark?(): Promise<Mark>;
  /** While it is false, checkpoints keep the job's last state. A job that stops takes a mark all the same. */
  isMarkDue?(): boolean;
  /** Called once every row is settled. The result is plain data. */
  commit(): Result | Promise<Result>;
  /** @param keep Whether a later run may go on from the last mark. */
  close?(keep: boolean): void | Promise<void>;
}

/** A claimed row may have been sent, and must not be sent again. */
export const RowState = { waiting: 0, claimed: 1, settled: 2 } as const;

/** Rows as a source gives them. An entry of no bytes is no row: it is skipped, unless it is among the faults. */
export interface SourceChunk {
  readonly rows: RowChunk;
  /** A `RowState` for each row. The source fills it in from its position, and the job keeps it up to date. */
  readonly states: Uint8Array;
  readonly faults?: readonly (RowFault & { readonly index: number })[];
  /** The size of what else stays in memory until all the rows are settled. */
  readonly otherBytes?: number;
  /** Chunks with one number come in order, and a table's partition is never spread over two numbers. */
  readonly stream?: number;
  original(index: number): OriginalRow;
  packOriginals?(from: number, to: number): Packed<OriginalRow>;
  /** Every row is settled. */
  settled?(): void;
  /** Nobody looks at the rows any more, so their memory can be used again. */
  release?(): void;
}

/** Rows as steps and sinks see them. */
export interface Chunk extends Pick<SourceChunk, 'rows' | 'otherBytes' | 'stream'> {
  /** A settled row must be passed over. */
  isSettled(index: number): boolean;
  /** False if no row is settled. */
  readonly hasSettledRows: boolean;
  settle(index: number, outcome: RowOutcome): void;
  /** Settles the rows `indexes[from, to)` as written. */
  settleWritten(indexes: Uint32Array, from: number, to: number): void;
  /** For a sink that takes all rows or none: settles them as written, and hands over their memory. */
  takeAll(): RowChunk;
  /** The same chunk with other bytes for each row. */
  withRows(rows: RowChunk): Chunk;
  noteGuessedExpiry(index: number): void;
}

export interface RowFault {
  /** The cause and the remedy, without the value, so that faults can be grouped by it. */
  readonly cause: string;
  readonly column?: string;
  readonly value?: string;
}

export interface FailedOutcome extends RowFault {
  /** cqlts found the row `malformed`, the server `refused` it, or it is `uncertain` whether it was applied. */
  readonly kind: 'malformed' | 'refused' | 'uncertain';
}

interface WrittenOutcome {
  readonly kind: 'written';
  /** When it was read back, the table had a `newer` value in it, or a value of it was `hidden`. */
  readonly found?: 'newer' | 'hidden';
}

export type RowOutcome = WrittenOutcome | { readonly kind: 'skipped' } | FailedOutcome;

export const WRITTEN: RowOutcome = { kind: 'written' };
export const SKIPPED: RowOutcome = { kind: 'skipped' };

/** A row in a form that can be fixed and loaded again. */
export interface OriginalRow {
  /** Its file and line, or its key. */
  readonly place: string;
  /** With a line end. */
  readonly bytes: Buffer;
  /** What a file of such rows must begin with: a byte-order mark, a header. */
  readonly preamble: Buffer;
  /** The COPY options that read such a file. `isUniform` is false if no options can read all its columns. */
  readonly reading?: { readonly options: Readonly<Record<string, string>>; readonly isUniform: boolean };
  /** Those of the options that make no difference to this row. */
  readonly needless?: readonly string[];
  /** The number of its part, if it is from a dump. */
  readonly part?: number;
}

export interface FailedRow extends FailedOutcome {
  readonly original: OriginalRow;
}

import { sliceRows } from '../../core/rows.js';
import type { SourceChunk } from '../../pipeline/contracts.js';

/** How much of one key the sink is given at a time. */
export const SLICE = { bytes: 32 * 1024, rows: 128 };

/** Consecutive records with one partition key, which are kept somewhere until their turn comes. */
export interface WaitingRows {
  /** How many are not taken yet. */
  readonly count: number;
  /**
   * The next slice of them. Calls must not overlap.
   * @param readSize How many bytes it may read at once.
   */
  take(readSize: () => number): SourceChunk | Promise<SourceChunk>;
  /** Takes on other rows that lie directly after these, if it can. */
  merge?(next: WaitingRows): boolean;
}

/** A chunk whose rows can wait without its memory. */
export interface DeferrableChunk extends SourceChunk {
  packOriginals: NonNullable<SourceChunk['packOriginals']>;
  /** Only if its file can be read again. The rows then come in new chunks, and this one is settled without them. */
  spanOf?(from: number, to: number): WaitingRows;
}

/** Consecutive rows of a chunk. */
export interface Run {
  readonly from: number;
  to: number;
  /** Whether they are some of many consecutive rows of their key. */
  readonly isAmongMany?: boolean;
}

export function partOf(chunk: SourceChunk, run: Run): SourceChunk {
  const { from, to } = run;
  return {
    rows: sliceRows(chunk.rows, from, to),
    states: chunk.states.subarray(from, to),
    faults: faultsIn(chunk, run),
    original: (index) => chunk.original(from + index),
  };
}

/** Their indexes count from the run's first row. */
export function faultsIn(
  { faults = [] }: SourceChunk,
  { from, to }: Run,
): NonNullable<SourceChunk['faults']> {
  return faults.flatMap((fault) =>
    fault.index >= from && fault.index < to ? { ...fault, index: fault.index - from } : [],
  );
}

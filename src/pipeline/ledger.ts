import { CqltsError } from '../core/errors.js';
import type { Progress } from '../core/reporter.js';
import { copyRowsWhere, sliceRows, type RowChunk } from '../core/rows.js';
import {
  RowState,
  SKIPPED,
  WRITTEN,
  type Chunk,
  type FailedRow,
  type JobControl,
  type RowOutcome,
  type SourceChunk,
} from './contracts.js';
import { rowsIn, totalCounts, type Counts } from './counts.js';
import type { FailureLog } from './rejected-rows.js';

const MAYBE_SENT: RowOutcome = {
  kind: 'uncertain',
  cause: 'the job was killed while this update may have been on its way',
};

/** Puts each row of a job into exactly one count, and each row that failed into the failure log first. */
export class Ledger {
  readonly counts: Counts;
  /** Once set, nothing more is read. The rows before the last malformed one are still written. */
  tooManyMalformed?: Error;
  readonly open = new Set<OpenChunk>();
  private readonly earlierRows: number;
  private isComplete = true;

  constructor(
    private readonly control: Pick<JobControl, 'stop'>,
    private readonly failures?: FailureLog,
    earlier: Partial<Counts> = {},
  ) {
    this.counts = totalCounts([earlier]);
    this.earlierRows = rowsIn(this.counts);
  }

  /** Settles what is not for the sink: entries that are no rows, and rows that a killed run had claimed. */
  enter(source: SourceChunk): OpenChunk {
    const { rows, states } = source;
    const chunk = new OpenChunk(source, this);
    const faults = new Map(source.faults?.map((fault) => [fault.index, fault]));
    while (!this.tooManyMalformed) {
      const index = (chunk.usable = skipWaitingRows(rows.offsets, states, chunk.usable, rows.count));
      if (index === rows.count) break;
      if (states[index] !== RowState.settled) {
        const fault = faults.get(index);
        if (rows.offsets[index] < rows.offsets[index + 1]) chunk.settle(index, MAYBE_SENT);
        else chunk.settle(index, fault ? { kind: 'malformed', ...fault } : SKIPPED);
      }
      chunk.usable++;
    }
    return chunk;
  }

  fail(row: FailedRow): void {
    const { failures, counts } = this;
    if (!failures) throw new CqltsError(`${row.original.place}: ${row.cause}`);
    const sample = row.kind === 'malformed' ? this.rowsRead : rowsIn(counts) - this.earlierRows + 1;
    try {
      const tooMany = failures.add(row, sample);
      if (row.kind === 'malformed') this.tooManyMalformed ??= tooMany;
      else if (tooMany) this.control.stop(tooMany);
    } catch (error) {
      this.isComplete = false;
      throw error;
    }
    counts[row.kind === 'uncertain' ? 'uncertain' : 'rejected']++;
  }

  /**
   * Call it when nothing is in flight: a row that this run claimed and did not settle was then never sent.
   * That does not hold if an outcome could not be recorded.
   */
  releaseClaims(): void {
    for (const { source, usable } of this.isComplete ? this.open : [])
      for (let index = 0; index < usable; index++)
        if (source.states[index] === RowState.claimed) source.states[index] = RowState.waiting;
  }

  /** @param readFraction The share of the source that has been read, which is ahead of what is settled. */
  progress(readFraction?: number): Pick<Progress, 'rows' | 'fraction'> {
    const settled = rowsIn(this.counts);
    return {
      rows: settled - this.earlierRows,
      fraction: readFraction && (readFraction * (settled + 1)) / (this.rowsRead + 1),
    };
  }

  private get rowsRead(): number {
    return [...this.open].reduce((sum, { unsettled }) => sum + unsettled, rowsIn(this.counts));
  }
}

/** The index of the next entry that is no row, or is claimed or settled. */
function skipWaitingRows(offsets: Uint32Array, states: Uint8Array, from: number, to: number): number {
  while (from < to && states[from] === RowState.waiting && offsets[from] < offsets[from + 1]) from++;
  return from;
}

/** A source's chunk, from when it is read until all its rows are settled. */
class OpenChunk {
  unsettled = 0;
  /** How many of its rows may go to the sink. */
  usable = 0;
  /** 1 for each row whose expiry was guessed. */
  guessed?: Uint8Array;
  ownsMemory = true;
  /** The same memory as `source.states`, which V8 is slow to look up because sources' chunks differ in shape. */
  readonly states: Uint8Array;
  private isDelivered = false;

  constructor(
    readonly source: SourceChunk,
    private readonly ledger: Ledger,
  ) {
    const states = (this.states = source.states.subarray(0, source.rows.count));
    this.unsettled = states.length;
    if (states.includes(RowState.settled))
      for (const state of states) if (state === RowState.settled) this.unsettled--;
    if (this.unsettled > 0) ledger.open.add(this);
    else source.settled?.();
  }

  slice(from: number, to: number): Chunk {
    const { rows } = this.source;
    return new ChunkView(to - from === rows.count ? rows : sliceRows(rows, from, to), this, from);
  }

  settle(index: number, outcome: RowOutcome): void {
    const { ledger, source } = this;
    if (outcome.kind === 'written') {
      ledger.counts.written++;
      if (outcome.found) ledger.counts[outcome.found]++;
      if (this.guessed) ledger.counts.guessedExpiry += this.guessed[index];
    } else if ('cause' in outcome) ledger.fail({ ...outcome, original: source.original(index) });
    else ledger.counts.skipped++;
    this.states[index] = RowState.settled;
    if (--this.unsettled === 0) this.close();
  }

  /** @param first Is added to each index. */
  settleWritten(indexes: Uint32Array, from: number, to: number, first: number): void {
    const { ledger, states, guessed } = this;
    for (let at = from; at < to; at++) {
      states[first + indexes[at]] = RowState.settled;
      if (guessed) ledger.counts.guessedExpiry += guessed[first + indexes[at]];
    }
    ledger.counts.written += to - from;
    if ((this.unsettled -= to - from) === 0) this.close();
  }

  /** Settles every row as written, in one step. None may be settled yet. */
  settleAll(): void {
    const { ledger, source, guessed, unsettled } = this;
    ledger.counts.written += unsettled;
    if (guessed) ledger.counts.guessedExpiry += guessed.reduce((sum, each) => sum + each, 0);
    source.states.fill(RowState.settled, 0, unsettled);
    this.unsettled = 0;
    if (unsettled > 0) this.close();
  }

  /** From now on, the sink looks only at the unsettled rows. */
  delivered(): void {
    this.isDelivered = true;
    this.releaseIfDone();
  }

  private close(): void {
    this.ledger.open.delete(this);
    this.source.settled?.();
    this.releaseIfDone();
  }

  private releaseIfDone(): void {
    if (this.isDelivered && this.unsettled === 0 && this.ownsMemory) this.source.release?.();
  }
}

/** Some consecutive rows of an open chunk, beginning with the row `first`. */
class ChunkView implements Chunk {
  readonly otherBytes: number;
  readonly stream?: number;

  constructor(
    readonly rows: RowChunk,
    private readonly chunk: OpenChunk,
    private readonly first: number,
  ) {
    const { otherBytes = 0, stream, states } = chunk.source;
    this.otherBytes = rows.count && Math.ceil((otherBytes * rows.count) / states.length);
    this.stream = stream;
  }

  isSettled(index: number): boolean {
    return this.chunk.states[this.first + index] === RowState.settled;
  }

  get hasSettledRows(): boolean {
    return this.chunk.unsettled < this.chunk.states.length;
  }

  settleWritten(indexes: Uint32Array, from: number, to: number): void {
    this.chunk.settleWritten(indexes, from, to, this.first);
  }

  settle(index: number, outcome: RowOutcome): void {
    this.chunk.settle(this.first + index, outcome);
  }

  takeAll(): RowChunk {
    const { rows, chunk } = this;
    if (rows === chunk.source.rows && chunk.unsettled === rows.count) {
      chunk.ownsMemory = false;
      chunk.settleAll();
      return rows;
    }
    const taken = copyRowsWhere(rows, (index) => !this.isSettled(index));
    for (let index = 0; index < rows.count; index++) if (!this.isSettled(index)) this.settle(index, WRITTEN);
    return taken;
  }

  withRows(rows: RowChunk): Chunk {
    return new ChunkView(rows, this.chunk, this.first);
  }

  noteGuessedExpiry(index: number): void {
    (this.chunk.guessed ??= new Uint8Array(this.chunk.source.rows.count))[this.first + index] = 1;
  }
}

import type { RowChunk } from '../../../core/rows.js';

export const WINDOW_ROWS = 131_072;
const WINDOW_BYTES = 16 * 1024 * 1024;
export const NO_ROW = -1;

export type Fate =
  | { readonly kind: 'written' | 'skipped' }
  | {
      readonly kind: 'malformed' | 'refused' | 'uncertain';
      readonly cause: string;
      readonly column?: string;
    };

/** Rows on their way into a table. */
export interface Load {
  readonly rows: RowChunk;
  /** Whether a row needs no writing. Asked once, when its turn comes. */
  isSettled?(index: number): boolean;
  /** Told once of each row, unless the job stops first. */
  settle(index: number, fate: Fate): void;
}

/** The rows that have been read and not yet settled. Each is known by a small number, and has no object. */
export class RowWindow {
  readonly start = new Uint32Array(WINDOW_ROWS);
  readonly end = new Uint32Array(WINDOW_ROWS);
  /** Failed tries: all of them, those that count against MAXATTEMPTS, and those that may have been applied. */
  readonly failures = new Uint32Array(WINDOW_ROWS);
  readonly attempts = new Uint32Array(WINDOW_ROWS);
  readonly doubts = new Uint32Array(WINDOW_ROWS);
  /** 1 for a row that must travel without others, because it may be why its batch failed. */
  readonly alone = new Uint8Array(WINDOW_ROWS);
  private readonly index = new Uint32Array(WINDOW_ROWS);
  private readonly loads: (Load | undefined)[] = [];
  private latest = -1;
  size = 0;
  bytes = 0;

  get isFull(): boolean {
    return this.size >= WINDOW_ROWS || this.bytes >= WINDOW_BYTES;
  }

  admit(load: Load, index: number): number {
    const id = this.freeId();
    this.size++;
    this.loads[id] = load;
    this.index[id] = index;
    this.start[id] = load.rows.offsets[index];
    this.end[id] = load.rows.offsets[index + 1];
    this.failures[id] = this.attempts[id] = this.doubts[id] = this.alone[id] = 0;
    this.bytes += this.lengthOf(id);
    return id;
  }

  bytesOf(id: number): Buffer {
    return this.loadOf(id).rows.bytes;
  }

  lengthOf(id: number): number {
    return this.end[id] - this.start[id];
  }

  settle(id: number, fate: Fate): void {
    this.loadOf(id).settle(this.index[id], fate);
    this.bytes -= this.lengthOf(id);
    this.loads[id] = undefined;
    this.size--;
  }

  /** Numbers are given out in rounds, so that rows that travel together lie together in the processor's cache. */
  private freeId(): number {
    const { loads } = this;
    for (let id = this.latest + 1; ; id++) {
      if (id >= loads.length && id >= Math.min(WINDOW_ROWS, 2 * this.size)) id = 0;
      if (loads[id] === undefined) return (this.latest = id);
    }
  }

  private loadOf(id: number): Load {
    const load = this.loads[id];
    if (!load) throw new Error(`Row ${id} is not in the window.`);
    return load;
  }
}

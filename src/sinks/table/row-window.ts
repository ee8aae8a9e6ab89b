import type { Chunk, RowOutcome } from '../../pipeline/contracts.js';

const MEBIBYTE = 1024 * 1024;
/** `held` bounds the chunks, each of which one unsettled row keeps in memory, as those of a hot partition do all through a file. */
export const USUAL_LIMITS = { rows: 131_072, bytes: 10 * MEBIBYTE, held: 24 * MEBIBYTE };
const WIDE = { rows: 163_840, bytes: 14 * MEBIBYTE, held: 32 * MEBIBYTE };
export const WINDOW_ROWS = WIDE.rows;
export const NO_ROW = -1;

interface HeldChunk {
  readonly chunk: Chunk;
  readonly bytes: number;
  unsettled: number;
}

/** The rows that have been read and not yet settled. Each is known by a small number, and has no object. */
export class RowWindow {
  readonly start = new Uint32Array(WINDOW_ROWS);
  readonly end = new Uint32Array(WINDOW_ROWS);
  /** Failed tries: all of them, those that count against MAXATTEMPTS, and those that may have been applied. */
  readonly failures = new Uint32Array(WINDOW_ROWS);
  readonly attempts = new Uint32Array(WINDOW_ROWS);
  readonly uncertainTries = new Uint32Array(WINDOW_ROWS);
  /** 1 for a row that must travel without others, because it may be why its batch failed. */
  readonly alone = new Uint8Array(WINDOW_ROWS);
  private readonly index = new Uint32Array(WINDOW_ROWS);
  private readonly chunks: (HeldChunk | undefined)[] = [];
  private newest?: HeldChunk;
  private latest = -1;
  private limits = USUAL_LIMITS;
  size = 0;
  bytes = 0;
  heldBytes = 0;

  get isFull(): boolean {
    const { rows, bytes, held } = this.limits;
    return this.size >= rows || this.bytes >= bytes || this.heldBytes >= held;
  }

  /** Makes room for the rows of other keys, where those of one have filled the window. */
  widen(): void {
    this.limits = WIDE;
  }

  admit(chunk: Chunk, index: number): number {
    const id = this.freeId();
    this.size++;
    this.chunks[id] = this.hold(chunk);
    this.index[id] = index;
    this.start[id] = chunk.rows.offsets[index];
    this.end[id] = chunk.rows.offsets[index + 1];
    this.failures[id] = this.attempts[id] = this.uncertainTries[id] = this.alone[id] = 0;
    this.bytes += this.lengthOf(id);
    return id;
  }

  bytesOf(id: number): Buffer {
    return this.heldFor(id).chunk.rows.bytes;
  }

  lengthOf(id: number): number {
    return this.end[id] - this.start[id];
  }

  settle(id: number, outcome: RowOutcome): void {
    const held = this.heldFor(id);
    held.chunk.settle(this.index[id], outcome);
    if (--held.unsettled === 0) this.heldBytes -= held.bytes;
    this.bytes -= this.lengthOf(id);
    this.chunks[id] = undefined;
    this.size--;
  }

  /** Numbers are given out in rounds, so that rows that travel together lie together in the processor's cache. */
  private freeId(): number {
    const { chunks } = this;
    for (let id = this.latest + 1; ; id++) {
      if (id >= chunks.length && id >= Math.min(WINDOW_ROWS, 2 * this.size)) id = 0;
      if (chunks[id] === undefined) return (this.latest = id);
    }
  }

  private hold(chunk: Chunk): HeldChunk {
    if (this.newest?.chunk !== chunk) {
      const { rows, otherBytes = 0 } = chunk;
      this.newest = { chunk, bytes: rows.offsets[rows.count] - rows.offsets[0] + otherBytes, unsettled: 0 };
    }
    if (this.newest.unsettled++ === 0) this.heldBytes += this.newest.bytes;
    return this.newest;
  }

  private heldFor(id: number): HeldChunk {
    const held = this.chunks[id];
    if (!held) throw new Error(`Row ${id} is not in the window.`);
    return held;
  }
}

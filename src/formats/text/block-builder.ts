import { borrowNumbers, giveBack } from '../../core/memory.js';
import type { Cutter } from './cutter.js';

export const BLOCK_BYTES = 1024 * 1024;

/** Consecutive records of one file, in borrowed memory that is theirs alone. */
export interface Cut {
  readonly text: Buffer;
  /** The start and the end of each record in `text`. */
  readonly spans: Uint32Array;
  /** The line that the first record begins on, and how many lines below it each record does. */
  readonly line: number;
  readonly lineOffsets: Uint32Array;
  /** How much of the text read so far lies before the block's end, from 0 to 1. */
  readonly share: number;
  readonly start: CutStart;
}

/** What it takes to cut the text again from a block's first record on. */
export interface CutStart extends Pick<CutRules, 'headerIndex'> {
  /** In the whole text. */
  readonly offset: number;
  readonly cutter: Cutter;
}

export interface CutRules {
  readonly file: string;
  readonly chunkSize: number;
  readonly maxRecordSize: number;
  /** How many records lie above the header, which is left out. */
  readonly headerIndex?: number;
}

/** The records at the start of a piece of text, as another builder has found them. */
export interface FoundRecords extends Pick<Cut, 'spans' | 'lineOffsets'> {
  /** How many bytes and lines they take. */
  readonly length: number;
  readonly lines: number;
}

/** Gathers a cutter's records into blocks. */
export class BlockBuilder {
  count = 0;
  /** Where a record passed the limit. Those before it are still handed on. */
  overlongLine: number | undefined;
  private readonly spans: Uint32Array;
  private readonly lineOffsets: Uint32Array;
  private untilHeader: number;
  private line = 0;
  private from = 0;
  private to = 0;
  private start!: Omit<CutStart, 'offset'>;

  constructor(
    private readonly cutter: Cutter,
    private readonly rules: CutRules,
  ) {
    const capacity = Math.min(rules.chunkSize, BLOCK_BYTES / 16);
    this.spans = new Uint32Array(2 * capacity);
    this.lineOffsets = new Uint32Array(capacity);
    this.untilHeader = rules.headerIndex ?? -1;
  }

  /** Gathers the records of one block, and tells whether more may be at hand. */
  gather(): boolean {
    const { cutter, spans, lineOffsets } = this;
    while (cutter.next()) {
      if (cutter.end - cutter.start > this.rules.maxRecordSize) {
        this.overlongLine = cutter.line;
        return false;
      }
      if (this.untilHeader >= 0 && this.untilHeader-- === 0) continue;
      if (this.count === 0) this.begin();
      this.to = cutter.position;
      spans[2 * this.count] = cutter.start - this.from;
      spans[2 * this.count + 1] = cutter.end - this.from;
      lineOffsets[this.count++] = cutter.line - this.line;
      if (this.count === lineOffsets.length || this.to - this.from >= BLOCK_BYTES) return true;
    }
    return false;
  }

  /** Begins a block with records that were found at the start of the cutter's bytes, unless the header is still to come. */
  adopt({ spans, lineOffsets, length, lines }: FoundRecords): void {
    const { cutter } = this;
    if (this.untilHeader >= 0) return;
    cutter.next();
    this.begin();
    this.spans.set(spans);
    this.lineOffsets.set(lineOffsets);
    [this.count, this.to] = [lineOffsets.length, length];
    cutter.line += lineOffsets[this.count - 1];
    [cutter.position, cutter.lineAtPosition] = [length, this.line + lines];
  }

  /** Its text is still a view of `bytes`. */
  take(bytes: Buffer, seen: number): Cut {
    const { count } = this;
    this.count = 0;
    return {
      text: bytes.subarray(this.from, this.to),
      spans: copyOf(this.spans, 2 * count),
      line: this.line,
      lineOffsets: copyOf(this.lineOffsets, count),
      share: 1 - (bytes.length - this.cutter.position) / seen,
      start: { ...this.start, offset: seen - bytes.length + this.from },
    };
  }

  private begin(): void {
    const { cutter, untilHeader } = this;
    [this.from, this.line] = [cutter.start, cutter.line];
    this.start = { cutter: cutter.fork(), headerIndex: untilHeader < 0 ? undefined : untilHeader + 1 };
  }
}

export function giveBackCut({ text, spans, lineOffsets }: Cut): void {
  [text, spans, lineOffsets].forEach(giveBack);
}

function copyOf(numbers: Uint32Array, count: number): Uint32Array {
  const copy = borrowNumbers(count);
  copy.set(numbers.subarray(0, count));
  return copy;
}

import { CqltsError } from '../../core/errors.js';
import { borrowCopy, borrowNumbers, giveBack, isBorrowed } from '../../core/memory.js';
import type { Cutter } from './cutter.js';

const BLOCK_BYTES = 1024 * 1024;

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

/** Cuts text into blocks of whole records, and takes the pieces over. A block never waits for more input than is at hand. */
export async function* cutBlocks(
  pieces: AsyncIterable<Buffer>,
  cutter: Cutter,
  rules: CutRules,
): AsyncGenerator<Cut> {
  const builder = new BlockBuilder(cutter, rules);
  let held: Buffer[] = [];
  let heldSize = 0;
  let nextAttempt = 0;
  let seen = 0;

  function* cutHeld(isLast: boolean): Generator<Cut> {
    const bytes = joined(held);
    cutter.feed(bytes, isLast);
    while (builder.gather()) {
      const cut = builder.take(bytes, seen);
      yield { ...cut, text: borrowCopy([cut.text]) };
    }
    const rest = bytes.subarray(cutter.position);
    heldSize = rest.length;
    // The last block, which as a rule is the only one, gets the piece's own memory.
    if (builder.count > 0) {
      held = heldSize > 0 ? [borrowCopy([rest])] : [];
      const cut = builder.take(bytes, seen);
      yield isBorrowed(bytes) ? cut : { ...cut, text: borrowCopy([cut.text]) };
    } else {
      held = heldSize > 0 ? [rest] : [];
      if (heldSize === 0) giveBack(bytes);
    }
    // One byte more may be the CR of a line end.
    if (builder.overlongLine || heldSize > rules.maxRecordSize + 1) {
      throw new CqltsError(
        `${rules.file}, line ${builder.overlongLine ?? cutter.lineAtPosition}: the record is longer than ` +
          `${sizeText(rules.maxRecordSize)}. ${cutter.overrunHint()}MAXRECORDSIZE raises the limit.`,
      );
    }
    // An unfinished record is looked through again from its start, so a long one has to double first.
    nextAttempt = heldSize < BLOCK_BYTES ? 0 : Math.min(2 * heldSize, rules.maxRecordSize + 2);
  }

  for await (const piece of pieces) {
    held.push(piece);
    heldSize += piece.length;
    seen += piece.length;
    if (heldSize >= nextAttempt) yield* cutHeld(false);
  }
  yield* cutHeld(true);
  const flaw = cutter.flaw();
  if (flaw) throw new CqltsError(`${rules.file}, line ${cutter.lineAtPosition}: ${flaw}`);
}

export function giveBackCut({ text, spans, lineOffsets }: Cut): void {
  [text, spans, lineOffsets].forEach(giveBack);
}

function copyOf(numbers: Uint32Array, count: number): Uint32Array {
  const copy = borrowNumbers(count);
  copy.set(numbers.subarray(0, count));
  return copy;
}

function joined(parts: readonly Buffer[]): Buffer {
  if (parts.length === 1) return parts[0];
  const whole = borrowCopy(parts);
  parts.forEach(giveBack);
  return whole;
}

class BlockBuilder {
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

function sizeText(bytes: number): string {
  return bytes % 2 ** 20 === 0 ? `${bytes / 2 ** 20} MiB` : `${bytes} bytes`;
}

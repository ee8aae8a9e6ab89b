import { ByteSearch } from './byte-search.js';

export const LF = 0x0a;
export const CR = 0x0d;
export const INCOMPLETE = -1;
const NOTHING = Buffer.alloc(0);

/** Finds where records begin and end, without looking at their fields. In this base class, each line is a record. */
export class Cutter {
  /** Whether a new cutter that is fed from a record's start finds the same records as this one. */
  readonly canStartAnywhere: boolean = true;
  /** The record that `next` found, without its line end, and the line that it begins on. */
  start = 0;
  end = 0;
  line = 1;
  /** Where the following record will be looked for, and on which line that is. */
  position = 0;
  lineAtPosition = 1;

  protected bytes: Buffer = NOTHING;
  protected isLast = false;
  private search = new ByteSearch(NOTHING);
  // The result of each search is kept until it is passed.
  private lfAt = -1;
  private crAt = -1;

  /** Goes on in new bytes, which begin with what was left from `position` on. */
  feed(bytes: Buffer, isLast: boolean): void {
    this.bytes = bytes;
    this.search = new ByteSearch(bytes);
    this.isLast = isLast;
    this.position = 0;
    this.lfAt = this.crAt = -1;
  }

  /** Moves to the next whole record. After `false`, it must be fed again. */
  next(): boolean {
    return this.position < this.bytes.length && this.endLineAt(this.lineBreakFrom(this.position), 0);
  }

  /** Another cutter, in the state of this one before its latest record. It is to be fed from that record's start. */
  fork(): this {
    const copy: this = Object.assign(Object.create(Object.getPrototypeOf(this)), this);
    copy.feed(NOTHING, false);
    copy.lineAtPosition = this.line;
    return copy;
  }

  /** What may be why a record does not end, as a sentence. */
  overrunHint(): string {
    return '';
  }

  /** What is wrong with the input as a whole, once all of it is cut. */
  flaw(): string | undefined {
    return undefined;
  }

  /** What is doubtful about the end of the input, once all of it is cut. It continues the file's name. */
  endNote(): string | undefined {
    return undefined;
  }

  protected endLineAt(end: number, innerBreaks: number): boolean {
    const { bytes } = this;
    // A CR at the very end may be the first half of a CRLF.
    if (!this.isLast && end >= bytes.length - 1 && bytes[end] !== LF) return false;
    this.accept(end, Math.min(bytes.length, this.afterLineBreak(end)), innerBreaks + 1);
    return true;
  }

  protected accept(end: number, following: number, lineBreaks: number): void {
    this.start = this.position;
    this.end = end;
    this.line = this.lineAtPosition;
    this.position = following;
    this.lineAtPosition += lineBreaks;
  }

  protected find(mark: number | Buffer, from: number): number {
    if (typeof mark === 'number') return this.search.find(mark, from);
    const at = this.bytes.indexOf(mark, from);
    return at < 0 ? this.bytes.length : at;
  }

  protected lineBreakFrom(from: number): number {
    if (this.lfAt < from) this.lfAt = this.find(LF, from);
    if (this.crAt < from) this.crAt = this.find(CR, from);
    return Math.min(this.lfAt, this.crAt);
  }

  protected countLineBreaks(from: number, to: number): number {
    let count = 0;
    for (let at = this.lineBreakFrom(from); at < to; at = this.lineBreakFrom(this.afterLineBreak(at)))
      count++;
    return count;
  }

  private afterLineBreak(at: number): number {
    return at + (this.bytes[at] === CR && this.bytes[at + 1] === LF ? 2 : 1);
  }
}

/** The start of an input, as UTF-8. */
export interface Head {
  readonly head: Buffer;
  /** Whether that is all of it. */
  readonly whole: boolean;
}

/** The whole records at the start of an input. */
export function firstRecords(cutter: Cutter, { head, whole }: Head, most = Infinity): Buffer[] {
  const records: Buffer[] = [];
  cutter.feed(head, whole);
  while (records.length < most && cutter.next()) records.push(head.subarray(cutter.start, cutter.end));
  return records;
}

/** Whether `mark` stands at `at`. For a few bytes this beats a call into Buffer.compare. */
export function holdsAt(bytes: Buffer, at: number, mark: Buffer): boolean {
  for (let index = 0; index < mark.length; index++) if (bytes[at + index] !== mark[index]) return false;
  return true;
}

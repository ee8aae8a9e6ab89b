/** Below this many bytes a loop beats the call into Buffer.copy. */
const SHORT_COPY = 48;
/** The same for a loop over words. */
const SHORT_WORD_COPY = 256;

/** V8 checks bounds at each access, so hot loops move several bytes at a time through such a view. */
export function wordsOf({ buffer, byteOffset, length }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, length);
}

export function copyBytes(
  source: Uint8Array,
  start: number,
  end: number,
  target: Uint8Array,
  to: number,
): void {
  if (end - start < SHORT_COPY) while (start < end) target[to++] = source[start++];
  else target.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), to);
}

/** Copies eight bytes at a time, and returns where they end in the target. */
export function copyWords(
  source: DataView,
  start: number,
  end: number,
  target: DataView,
  to: number,
): number {
  const shift = to - start;
  if (end - start < 8) for (; start < end; start++) target.setUint8(start + shift, source.getUint8(start));
  for (let next = start; next < end; next += 8) {
    // The last word may overlap the one before it.
    const at = next + 8 < end ? next : end - 8;
    // A double is the only fast way to hold 64 bits. It keeps every pattern of them, except that of a NaN.
    const word = source.getFloat64(at, true);
    if (!Number.isNaN(word)) {
      target.setFloat64(at + shift, word, true);
    } else {
      target.setInt32(at + shift, source.getInt32(at, true), true);
      target.setInt32(at + shift + 4, source.getInt32(at + 4, true), true);
    }
  }
  return end + shift;
}

/** A growing buffer. Hot loops call `reserve`, then write into `buffer` and move `length` themselves. */
export class ByteWriter {
  buffer: Buffer;
  /** The same memory. */
  words: DataView;
  length = 0;

  /** @param room The buffer to begin with, or its size. */
  constructor(room: Buffer | number = 256) {
    this.buffer = typeof room === 'number' ? Buffer.allocUnsafeSlow(room) : room;
    this.words = wordsOf(this.buffer);
  }

  /** Makes room for `count` more bytes and returns the buffer, which may be a new one. */
  reserve(count: number): Buffer {
    if (this.length + count > this.buffer.length) this.grow(count);
    return this.buffer;
  }

  byte(value: number): void {
    this.reserve(1)[this.length++] = value;
  }

  int16(value: number): void {
    this.reserve(2);
    this.words.setInt16(this.length, value);
    this.length += 2;
  }

  int32(value: number): void {
    this.reserve(4);
    this.setInt32(this.length, value);
    this.length += 4;
  }

  /** Writes a safe integer as eight bytes. */
  int64(value: number): void {
    this.int32(Math.floor(value / 2 ** 32));
    this.int32(value | 0);
  }

  bigint(value: bigint): void {
    this.reserve(8);
    this.words.setBigInt64(this.length, value);
    this.length += 8;
  }

  setInt32(offset: number, value: number): void {
    this.words.setInt32(offset, value);
  }

  bytes(source: Uint8Array, start = 0, end = source.length): void {
    copyBytes(source, start, end, this.reserve(end - start), this.length);
    this.length += end - start;
  }

  /** As `bytes`, and several times as fast for the length of an ordinary row. `words` is a view of `source`. */
  bytesByWord(source: Uint8Array, words: DataView, start: number, end: number): void {
    if (end - start >= SHORT_WORD_COPY) return this.bytes(source, start, end);
    this.reserve(end - start);
    this.length = copyWords(words, start, end, this.words, this.length);
  }

  text(value: string): void {
    this.length += this.reserve(Buffer.byteLength(value)).write(value, this.length);
  }

  /** Leaves room for a cell's length, which `endCell` fills in. */
  beginCell(): number {
    this.reserve(4);
    return (this.length += 4);
  }

  endCell(start: number): void {
    this.setInt32(start - 4, this.length - start);
  }

  /** What was written, without a copy: valid until the writer is reused. */
  view(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  private grow(count: number): void {
    const grown = Buffer.allocUnsafeSlow(Math.max(this.buffer.length * 2, this.length + count));
    this.buffer.copy(grown, 0, 0, this.length);
    this.buffer = grown;
    this.words = wordsOf(grown);
  }
}

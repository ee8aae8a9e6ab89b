import { wordsOf } from '../../core/byte-writer.js';

/** Over more bytes than this, a native search repays the cost of calling it. */
const NEAR = 256;
const EACH_BYTE = 0x01010101;
const HIGH_BITS = 0x80808080 | 0;

/** Finds bytes in a buffer. Most are near, and for those it compares four at a time. */
export class ByteSearch {
  private readonly words: DataView;
  private readonly length: number;

  constructor(private readonly bytes: Buffer) {
    this.words = wordsOf(bytes);
    this.length = bytes.length;
  }

  /** Where the byte first stands from `from` on, or else the buffer's length. */
  find(byte: number, from: number): number {
    const { words } = this;
    const pattern = Math.imul(byte, EACH_BYTE);
    let at = from;
    for (const last = Math.min(from + NEAR, this.length - 4); at <= last; at += 4) {
      const difference = words.getInt32(at, true) ^ pattern;
      // The lowest bit that is set here lies in the first byte without a difference.
      const matches = ((difference - EACH_BYTE) | 0) & ~difference & HIGH_BITS;
      if (matches !== 0) return at + ((31 - Math.clz32(matches & -matches)) >> 3);
    }
    at = this.bytes.indexOf(byte, at);
    return at < 0 ? this.length : at;
  }
}

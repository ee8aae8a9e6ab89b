import { endianness } from 'node:os';
import type { ByteWriter } from '../core/byte-writer.js';
import { HEX_DIGITS, HEX_VALUES } from './ascii.js';

/** From this many bytes on, going by blocks repays its two copies. */
const LONG_BLOB = endianness() === 'LE' ? 128 : Infinity;
const BLOCK_BYTES = 8 * 1024;

interface BlockConverter {
  readonly bytes: Buffer;
  readonly digits: Buffer;
  /** Both count the words of `bytes`. */
  encode(words: number): void;
  decode(words: number): boolean;
}

/**
 * Converts whole little-endian words between two blocks, twice as fast as Node's own hex conversion. It takes a
 * closure: V8 compiles constant arrays into a loop, but the bundler turns a module's constants into variables.
 */
function blockConverter(): BlockConverter {
  const byteWords = new Int32Array(BLOCK_BYTES / 4);
  const digitWords = new Int32Array(BLOCK_BYTES / 2);
  const pairOf = Uint16Array.from(
    { length: 256 },
    (_, byte) => HEX_DIGITS[byte >> 4] | (HEX_DIGITS[byte & 15] << 8),
  );
  const byteOf = new Int16Array(2 ** 16).fill(-1);
  const anyCase = Buffer.from('0123456789abcdefABCDEF');
  for (const high of anyCase) {
    for (const low of anyCase) byteOf[high | (low << 8)] = (HEX_VALUES[high] << 4) | HEX_VALUES[low];
  }

  return {
    bytes: Buffer.from(byteWords.buffer),
    digits: Buffer.from(digitWords.buffer),
    encode(words) {
      for (let at = 0; at < words; at++) {
        const word = byteWords[at];
        digitWords[2 * at] = pairOf[word & 255] | (pairOf[(word >> 8) & 255] << 16);
        digitWords[2 * at + 1] = pairOf[(word >> 16) & 255] | (pairOf[word >>> 24] << 16);
      }
    },
    decode(words) {
      let faults = 0;
      for (let at = 0; at < words; at++) {
        const first = digitWords[2 * at];
        const second = digitWords[2 * at + 1];
        const low = byteOf[first & 0xffff] | (byteOf[first >>> 16] << 8);
        const high = byteOf[second & 0xffff] | (byteOf[second >>> 16] << 8);
        faults |= low | high;
        byteWords[at] = low | (high << 16);
      }
      return faults >= 0;
    },
  };
}

let block: BlockConverter | undefined;

export function writeHex(wire: Buffer, start: number, end: number, out: ByteWriter): void {
  const buffer = out.reserve(2 * (end - start));
  let at = start;
  let to = out.length;
  while (end - at >= LONG_BLOB) {
    const words = Math.min(BLOCK_BYTES, end - at) >> 2;
    block ??= blockConverter();
    at += wire.copy(block.bytes, 0, at, at + 4 * words);
    block.encode(words);
    to += block.digits.copy(buffer, to, 0, 8 * words);
  }
  for (; at < end; at++) {
    buffer[to++] = HEX_DIGITS[wire[at] >> 4];
    buffer[to++] = HEX_DIGITS[wire[at] & 15];
  }
  out.length = to;
}

/** Appends the bytes that pairs of hex digits spell. Returns false for any other text. */
export function readHex(text: Buffer, start: number, end: number, out: ByteWriter): boolean {
  if ((end - start) % 2 !== 0) return false;
  const buffer = out.reserve((end - start) / 2);
  let at = start;
  let to = out.length;
  while (end - at >= 2 * LONG_BLOB) {
    const words = Math.min(2 * BLOCK_BYTES, end - at) >> 3;
    block ??= blockConverter();
    at += text.copy(block.digits, 0, at, at + 8 * words);
    if (!block.decode(words)) return false;
    to += block.bytes.copy(buffer, to, 0, 4 * words);
  }
  for (; at < end; at += 2) {
    const byte = (HEX_VALUES[text[at]] << 4) | HEX_VALUES[text[at + 1]];
    if (byte < 0) return false;
    buffer[to++] = byte;
  }
  out.length = to;
  return true;
}

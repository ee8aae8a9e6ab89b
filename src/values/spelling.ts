import { ByteWriter } from '../core/byte-writer.js';
import { CLOSE_PAREN, isWord, skipSpace, trimEnd, writeAscii } from './ascii.js';
import { type Codec, ValueError } from './codec.js';
import { readHex, writeHex } from './hex.js';

/** A type's ordinary notation, which `losslessCodec` completes into a `Codec`. */
export interface Spelling {
  /** The text is not empty, and has no spaces around it. */
  parse(text: Buffer, start: number, end: number, out: ByteWriter): void;
  /** The bytes are not empty. Returns false if no text would read back as these very bytes. */
  format(wire: Buffer, start: number, end: number, out: ByteWriter): boolean;
}

/**
 * Bytes that the notation cannot express, such as a NaN with a payload, are spelled the way CQL does it:
 * `blobAsFloat(0x7fc00001)`. `size` is the length of the type's values, if they have but one.
 */
export function losslessCodec(kind: string, { parse, format }: Spelling, size?: number): Codec {
  return { parse: losslessParser(kind, parse, size), format: losslessWriter(kind, format, size) };
}

function openingOf(kind: string): string {
  return `blobAs${kind[0].toUpperCase()}${kind.slice(1)}(0x`;
}

export function losslessParser(kind: string, parse: Spelling['parse'], size?: number): Codec['parse'] {
  const opening = openingOf(kind).toLowerCase();
  return (text, start, end, out) => {
    start = skipSpace(text, start, end);
    end = trimEnd(text, start, end);
    if (start === end) throw new ValueError(`blank, which is no ${kind}; write the NULL marker for null`);
    const hex = start + opening.length;
    if (text[end - 1] !== CLOSE_PAREN || hex >= end || !isWord(text, start, hex, opening)) {
      return parse(text, start, end, out);
    }
    const length = (end - 1 - hex) / 2;
    if ((length > 0 && length !== (size ?? length)) || !readHex(text, hex, end - 1, out)) {
      throw new ValueError(`${openingOf(kind)}…) does not hold the bytes of one ${kind}`);
    }
  };
}

export function losslessWriter(kind: string, format: Spelling['format'], size?: number): Codec['format'] {
  return (wire, start, end, out) => {
    const mark = out.length;
    const fits = size === undefined ? end > start : end - start === size;
    if (fits && format(wire, start, end, out)) return;
    out.length = mark;
    writeAscii(openingOf(kind), out);
    writeHex(wire, start, end, out);
    out.byte(CLOSE_PAREN);
  };
}

/** The wire bytes that `text` stands for, or nothing if it is refused. Not for the hot path. */
export function tryParse(parse: Codec['parse'], text: string): Buffer | undefined {
  const bytes = Buffer.from(text);
  const out = new ByteWriter(32);
  try {
    parse(bytes, 0, bytes.length, out);
    return out.view();
  } catch (error) {
    if (error instanceof ValueError) return undefined;
    throw error;
  }
}

import type { ByteWriter } from '../../core/byte-writer.js';
import { POINT, readDigits, writeAscii, ZERO } from '../ascii.js';
import { ValueError } from '../codec.js';
import type { Spelling } from '../spelling.js';
import { countDigits, notANumber, Numeral, writeScaled } from './numeral.js';
import { isMinimal, readBig, readSmall, SMALL_SIZE, writeMinimal, writeSized } from './twos-complement.js';

/** pandas writes 1 as 1.0 in a column that has gaps. Three zeros could be a group of digits, and stay. */
function withoutZeroFraction(text: Buffer, start: number, end: number): number {
  if (text[end - 1] !== ZERO) return end;
  const point = text[end - 2] === ZERO ? end - 3 : end - 2;
  return point > start && text[point] === POINT ? point : end;
}

/** The number that the text spells, rounded unless `numeral.isSmall`. */
function readWhole(numeral: Numeral, text: Buffer, start: number, end: number): number {
  if (!numeral.read(text, start, withoutZeroFraction(text, start, end)) || !numeral.isWhole) {
    throw notANumber('a whole number', text, start, end);
  }
  return numeral.negative ? -numeral.digits : numeral.digits;
}

export function formatInteger(wire: Buffer, start: number, end: number, out: ByteWriter): boolean {
  const value = readSmall(wire, start, end);
  if (Math.abs(value) < 2 ** 52) writeScaled(value, 0, out);
  else writeAscii(String(wire.readBigInt64BE(start)), out);
  return true;
}

/** An integer of `size` bytes. */
export function integerSpelling(kind: string, size: number, maxDigits: number): Spelling {
  const numeral = new Numeral(maxDigits);
  const limit = 2 ** (8 * size - 1);
  /** So many bare digits are always in range, and need no `Numeral`. */
  const plainDigits = Math.min(maxDigits, 9, countDigits(limit) - 1);
  return {
    parse(text, start, end, out) {
      const plain = end - start <= plainDigits ? readDigits(text, start, end - start) : -1;
      if (plain >= 0) return writeSized(plain, size, out);
      const value = readWhole(numeral, text, start, end);
      if (numeral.isSmall && value >= -limit && value < limit) return writeSized(value, size, out);
      // The exact low half and the rounded whole give the high half, without the cost of a BigInt.
      const low = numeral.lowBits(text, start);
      const high = Math.round((value - low) / 2 ** 32);
      if (size < 8 || high !== (high | 0)) {
        throw new ValueError(
          `out of range for ${kind}, which holds ${-BigInt(limit)} to ${BigInt(limit) - 1n}`,
        );
      }
      out.int32(high);
      out.int32(low);
    },
    format: formatInteger,
  };
}

/** The digits and sign of a big integer, or nothing if reading them back would pass the limit. */
export function bigIntegerText(
  wire: Buffer,
  start: number,
  end: number,
  maxDigits: number,
): string | undefined {
  if (2 * (end - start - 1) > maxDigits) return undefined;
  const text = String(readBig(wire, start, end));
  return text.length - (text.startsWith('-') ? 1 : 0) > maxDigits ? undefined : text;
}

export function varintSpelling(maxDigits: number): Spelling {
  const numeral = new Numeral(maxDigits);
  return {
    parse(text, start, end, out) {
      const value = readWhole(numeral, text, start, end);
      writeMinimal(numeral.isSmall ? value : numeral.bigDigits(text, start), out);
    },
    format(wire, start, end, out) {
      if (!isMinimal(wire, start, end)) return false;
      if (end - start <= SMALL_SIZE) return formatInteger(wire, start, end, out);
      const text = bigIntegerText(wire, start, end, maxDigits);
      if (text !== undefined) writeAscii(text, out);
      return text !== undefined;
    },
  };
}

import type { ByteWriter } from '../../core/byte-writer.js';
import { isDigit, LOWER_CASE, MINUS, PLUS, POINT, putDigits, ZERO } from '../ascii.js';
import { ValueError } from '../codec.js';

const LETTER_E = 0x65;
const UNDERSCORE = 0x5f;

/** The powers of ten that a double holds exactly. */
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** A number as it is spelled: `digits` × 10^`exponent`. A codec reuses one, so that reading allocates nothing. */
export class Numeral {
  negative = false;
  /** All digits, without the point. Exact only if `isSmall`. */
  digits = 0;
  exponent = 0;
  /** Whether it has neither a point nor an exponent. */
  isWhole = true;
  private digitsEnd = 0;

  constructor(private readonly maxDigits: number) {}

  get isSmall(): boolean {
    return this.digits <= Number.MAX_SAFE_INTEGER / 2;
  }

  /** Returns false if the text is no number. */
  read(text: Buffer, start: number, end: number): boolean {
    let at = start;
    this.negative = text[at] === MINUS;
    if (this.negative || text[at] === PLUS) at++;
    let digits = 0;
    let count = 0;
    let point = -1;
    for (; at < end; at++) {
      const byte = text[at];
      if (isDigit(byte)) {
        digits = digits * 10 + (byte - ZERO);
        count++;
      } else if (byte === POINT && point < 0) point = count;
      else if (byte !== UNDERSCORE || !isBetweenDigits(text, at, start, end)) break;
    }
    if (count > this.maxDigits) throw tooManyDigits(this.maxDigits);
    this.digits = digits;
    this.digitsEnd = at;
    this.exponent = point < 0 ? 0 : point - count;
    this.isWhole = point < 0 && at === end;
    return count > 0 && (at === end || this.readExponent(text, at, end));
  }

  /** The digits of the text that was just read, however many, with their sign. */
  bigDigits(text: Buffer, start: number): bigint {
    const digits = BigInt(text.toString('latin1', start, this.digitsEnd).replace(/\D/g, ''));
    return this.negative ? -digits : digits;
  }

  /** The low 32 bits of the whole number that was just read, in two's complement. */
  lowBits(text: Buffer, start: number): number {
    let bits = 0;
    for (let at = start; at < this.digitsEnd; at++) {
      if (isDigit(text[at])) bits = (Math.imul(bits, 10) + text[at] - ZERO) | 0;
    }
    return (this.negative ? -bits : bits) >>> 0;
  }

  private readExponent(text: Buffer, at: number, end: number): boolean {
    if ((text[at++] | LOWER_CASE) !== LETTER_E) return false;
    const negative = text[at] === MINUS;
    if (negative || text[at] === PLUS) at++;
    if (at >= end) return false;
    let power = 0;
    for (; at < end; at++) {
      if (text[at] === UNDERSCORE && isBetweenDigits(text, at, 0, end)) continue;
      if (!isDigit(text[at])) return false;
      power = power * 10 + (text[at] - ZERO);
    }
    this.exponent += negative ? -power : power;
    return true;
  }
}

export function isBetweenDigits(text: Buffer, at: number, start: number, end: number): boolean {
  return at > start && at + 1 < end && isDigit(text[at - 1]) && isDigit(text[at + 1]);
}

export function tooManyDigits(maxDigits: number): ValueError {
  return new ValueError(`a number of more than ${maxDigits} digits; raise MAXDIGITS if that is meant`);
}

/** The refusal of text that is not `what`, with the options that might make it so. */
export function notANumber(what: string, text: Buffer, start: number, end: number): ValueError {
  const spelled = text.toString('utf8', start, Math.min(end, start + 100));
  const hasSeparators =
    /^[-+]?\d[\d.,'’\s]*\d$/.test(spelled) && !/^[-+]?\d+\.(\d{1,2}|\d{4,})$/.test(spelled);
  return new ValueError(
    hasSeparators ? `not ${what}; name its separators with DECIMALSEP and THOUSANDSSEP` : `not ${what}`,
  );
}

export function countDigits(value: number): number {
  let count = 1;
  for (let limit = 10; value >= limit; limit *= 10) count++;
  return count;
}

/** Writes a safe integer that is not negative as `count` digits, of which `fraction` follow a point. */
export function writeDigits(value: number, count: number, fraction: number, out: ByteWriter): void {
  const buffer = out.reserve(count + 1);
  const start = out.length;
  if (value < 2 ** 31) {
    putDigits(buffer, start, count, value);
  } else {
    // Two halves, because 32-bit division is several times as fast as that of doubles.
    const high = Math.floor(value / 1e9);
    putDigits(buffer, start, count - 9, high);
    putDigits(buffer, start + count - 9, 9, value - high * 1e9);
  }
  out.length += count;
  if (fraction === 0) return;
  const point = out.length - fraction;
  for (let at = out.length++; at > point; at--) buffer[at] = buffer[at - 1];
  buffer[point] = POINT;
}

/** Writes the safe integer `value` divided by 10^`scale`, with all `scale` decimals. */
export function writeScaled(value: number, scale: number, out: ByteWriter): void {
  if (value < 0) out.byte(MINUS);
  const magnitude = Math.abs(value);
  writeDigits(magnitude, Math.max(countDigits(magnitude), scale + 1), scale, out);
}

import type { ByteWriter } from '../../core/byte-writer.js';

/** Integers of up to this many bytes are safe as JavaScript numbers. */
export const SMALL_SIZE = 6;

/** Exact if the result is a safe integer. */
export function readSmall(wire: Buffer, start: number, end: number): number {
  let value = (wire[start] << 24) >> 24;
  for (let at = start + 1; at < end; at++) value = value * 256 + wire[at];
  return value;
}

export function readBig(wire: Buffer, start: number, end: number): bigint {
  return BigInt.asIntN(8 * (end - start), BigInt(`0x0${wire.toString('hex', start, end)}`));
}

/** Whether no leading byte could be left out. */
export function isMinimal(wire: Buffer, start: number, end: number): boolean {
  return end - start === 1 || wire[start] !== (wire[start + 1] < 0x80 ? 0 : 0xff);
}

/** Writes a safe integer in `size` bytes. */
export function writeSized(value: number, size: number, out: ByteWriter): void {
  if (size === 4) return out.int32(value);
  if (size === 2) return out.int16(value);
  const buffer = out.reserve(size);
  const high = Math.floor(value / 2 ** 32);
  for (let i = size - 1, to = out.length; i >= 0; i--) {
    buffer[to++] = i < 4 ? value >> (8 * i) : high >> (8 * (i - 4));
  }
  out.length += size;
}

export function writeMinimal(value: number | bigint, out: ByteWriter): void {
  if (typeof value === 'number') {
    let size = 1;
    for (let limit = 128; value >= limit || value < -limit; limit *= 256) size++;
    return writeSized(value, size, out);
  }
  const magnitude = (value < 0n ? ~value : value).toString(16);
  const size = Math.ceil((magnitude.length + (magnitude[0] >= '8' ? 1 : 0)) / 2);
  const hex = BigInt.asUintN(8 * size, value).toString(16);
  out.length += out.reserve(size).write(hex.padStart(2 * size, '0'), out.length, 'hex');
}

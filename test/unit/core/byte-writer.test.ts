import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { ByteWriter, wordsOf } from '../../../src/core/byte-writer.js';

it('copies every length by words as it does by bytes, also while it grows', () => {
  const source = randomBytes(400).subarray(3);
  const [byWord, byByte] = [new ByteWriter(0), new ByteWriter(Buffer.alloc(9).subarray(2))];
  const parts = [];
  for (let length = 0; length < 300; length++) {
    const [start, end] = [length % 7, (length % 7) + length];
    byWord.bytesByWord(source, wordsOf(source), start, end);
    byByte.bytes(source, start, end);
    parts.push(source.subarray(start, end));
  }
  expect([byWord, byByte].map((out) => out.view().equals(Buffer.concat(parts)))).toEqual([true, true]);
});

it('keeps the bytes of words that would be a NaN, a signalling one too', () => {
  const source = Buffer.from(
    '010000000000f07f' + 'fffff7fffffff7ff' + 'ffffffffffffffff' + '0000000000000080',
    'hex',
  );
  const out = new ByteWriter();
  // Often enough to be compiled.
  for (let count = 0; count < 100_000; count++) out.bytesByWord(source, wordsOf(source), 0, source.length);
  expect(out.view().equals(Buffer.alloc(out.length, source))).toBe(true);
});

it('writes numbers as the protocol has them', () => {
  const out = new ByteWriter(1);
  out.int16(65_535);
  out.int32(-2);
  out.int32(2 ** 32 - 3);
  out.int64(-(2 ** 40));
  out.bigint(-(2n ** 63n));
  expect(out.view().toString('hex')).toBe(
    'ffff' + 'fffffffe' + 'fffffffd' + 'ffffff0000000000' + '8000000000000000',
  );
});

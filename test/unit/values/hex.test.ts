import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { ByteWriter } from '../../../src/core/byte-writer.js';
import { readHex, writeHex } from '../../../src/values/hex.js';

const read = (text: Buffer) => {
  const out = new ByteWriter(1);
  out.byte(0);
  const padded = Buffer.concat([Buffer.from('0x'), text, Buffer.from('ff')]);
  return readHex(padded, 2, padded.length - 2, out) ? out.view().toString('hex', 1) : undefined;
};

it.each([0, 1, 127, 128, 129, 131, 8191, 8192, 8193, 8192 + 130, 100_001])(
  'agrees with Node on %i bytes',
  (size) => {
    const wire = randomBytes(size + 4);
    const digits = wire.toString('hex', 3, 3 + size);
    const out = new ByteWriter(1);
    out.text('x');
    writeHex(wire, 3, 3 + size, out);
    expect(out.view().toString()).toBe(`x${digits}`);
    expect(read(Buffer.from(digits))).toBe(digits);
    expect(read(Buffer.from(digits.toUpperCase()))).toBe(digits);
  },
);

it('refuses every other byte, at every place in a word, in a later block and in the tail', () => {
  const accepted = new Set<string>();
  for (const at of [0, 1, 2, 3, 4, 5, 6, 7, 16_390, 17_001]) {
    for (let byte = 0; byte < 256; byte++) {
      const text = Buffer.alloc(17_002, '0');
      text[at] = byte;
      if (read(text) !== undefined) accepted.add(String.fromCharCode(byte));
    }
  }
  expect([...accepted].join('')).toBe('0123456789ABCDEFabcdef');
});

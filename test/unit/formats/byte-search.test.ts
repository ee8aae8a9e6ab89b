import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteSearch } from '../../../src/formats/text/byte-search.js';

test('finds what indexOf finds, near and far', () => {
  // Each differs from another by one, or by its high bit, which could pass for a match.
  const byte = fc.constantFrom(0, 1, 9, 10, 11, 0x7f, 0x80, 0x8a, 0xff);
  const property = fc.property(fc.array(byte), fc.nat(300), byte, fc.nat(20), (tail, gap, wanted, from) => {
    const bytes = Buffer.from([7, ...tail, ...Buffer.alloc(gap, 32), ...tail]).subarray(1);
    const at = bytes.indexOf(wanted, from);
    expect(new ByteSearch(bytes).find(wanted, from)).toBe(at < 0 ? bytes.length : at);
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KeyCounts } from '../../../../src/sinks/table/key-counts.js';

test('knows each hash until its last row is removed, also among hashes that want the same slots', () => {
  // The low bits choose the slot, and these lie on both sides of the table's end.
  const hash = fc
    .tuple(fc.integer({ min: -3, max: 2 }), fc.nat(3))
    .map(([low, high]) => low + (high << 24) || 1);
  const steps = fc.array(fc.oneof(fc.array(hash, { maxLength: 6 }), fc.nat()), {
    maxLength: 40,
    size: 'max',
  });
  const property = fc.property(steps, (steps) => {
    const [keys, chunks] = [new KeyCounts(), [] as number[][]];
    for (const step of steps) {
      if (typeof step === 'number') {
        keys.remove(Int32Array.from(chunks.splice(step % chunks.length, 1).flat()));
        continue;
      }
      const isRepeated = (at: number) => [...chunks.flat(), ...step.slice(0, at)].includes(step[at]);
      expect(keys.add(Int32Array.from(step))).toEqual([...step.keys()].filter(isRepeated));
      chunks.push(step);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('keeps its hashes as it grows, the hash 0 too', () => {
  const keys = new KeyCounts();
  const hashes = Int32Array.from({ length: 100_000 }, (_, at) => Math.imul(at, 0x9e3779b1));
  expect([keys.add(hashes.subarray(0, 30_000)), keys.add(hashes.subarray(30_000))]).toEqual([[], []]);
  expect(keys.add(hashes)).toHaveLength(100_000);
});

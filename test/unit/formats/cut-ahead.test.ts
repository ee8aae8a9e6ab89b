import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { borrow } from '../../../src/core/memory.js';
import { CsvCutter } from '../../../src/formats/csv/csv-cutter.js';
import { csvDialect } from '../../../src/formats/csv/dialect.js';
import { BlockBuilder, giveBackCut } from '../../../src/formats/text/block-builder.js';
import { cutBlocks } from '../../../src/formats/text/blocks.js';
import { cutAhead, cutConversion } from '../../../src/formats/text/cut-ahead.js';
import { perform } from '../../../src/workers/conversion.js';
import { streamOf } from '../../support/reading.js';

const newCutter = () => new CsvCutter(csvDialect({}));

/** Each record with its line and its place in the text, and then how the text ended. */
async function recordsIn(pieces, rules) {
  const [cutter, found] = [newCutter(), []];
  try {
    for await (const cut of cutBlocks(pieces, cutter, rules)) {
      const { text, spans, line, lineOffsets, start } = cut;
      expect(lineOffsets.length).toBeLessThanOrEqual(rules.chunkSize);
      for (const [index, below] of lineOffsets.entries()) {
        const [from, to] = spans.subarray(2 * index);
        found.push([line + below, start.offset + from, text.toString('utf8', from, to)]);
      }
      giveBackCut(cut);
    }
    return [...found, cutter.endNote()];
  } catch (error) {
    if (error.name === 'AssertionError') throw error;
    return [...found, error.message];
  }
}

async function* withoutRecords(pieces) {
  for await (const piece of pieces) yield piece.bytes ?? piece;
}

test('records are the same whether or not a worker has cut them ahead', async () => {
  const adopt = vi.spyOn(BlockBuilder.prototype, 'adopt');
  const unit = fc.constantFrom(...'ab,,""\\ \n\n\r', '\r\n', '1,a\n', '2,"b\nc"\r\n');
  const rules = fc.record({
    file: fc.constant('f'),
    chunkSize: fc.constantFrom(2, 100, 100),
    maxRecordSize: fc.constantFrom(12, 1000, 1000),
    headerIndex: fc.constantFrom(undefined, 0, 3),
  });
  const text = fc.string({ unit, maxLength: 60, size: 'max' });
  const property = fc.asyncProperty(
    text,
    fc.integer({ min: 1, max: 40 }),
    rules,
    async (text, size, rules) => {
      const converter = cutConversion('cut', newCutter).create({ layout: {}, rules });
      const cut = async (input, details) => perform(converter, { input, details, output: borrow(16) });
      const pieces = () => cutAhead(streamOf(text, size).stream, { size: 2 }, cut);
      const ahead = await recordsIn(pieces(), rules);
      // Whether an open quote passes the limit depends on where the pieces end.
      const plain = rules.maxRecordSize < 1000 ? withoutRecords(pieces()) : streamOf(text, size).stream;
      expect(ahead).toEqual(await recordsIn(plain, rules));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 1500 });
  expect(adopt.mock.calls.length).toBeGreaterThan(1500);
});

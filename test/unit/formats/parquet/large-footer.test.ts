import { expect, test, vi } from 'vitest';
import { openExport, rowsOf } from '../../../support/parquet.js';
import { fieldsOf, readAll } from '../../../support/reading.js';

vi.mock(import('../../../../src/formats/parquet/metadata.js'), async (original) => ({
  ...(await original()),
  MAX_FOOTER_BYTES: 1000,
}));

const fields = fieldsOf({ k: 'int' });

async function exportOf(groups: number) {
  const { writer, path, warnings } = await openExport(fields);
  for (let group = 0; group < groups; group++) {
    await writer.write(rowsOf(fields, [[String(group)]]));
    await writer.mark();
  }
  await writer.commit();
  return { warnings, load: () => readAll({ paths: path }, { fields }) };
}

test('an export warns of a footer that an import would refuse', async () => {
  const [small, large] = [await exportOf(2), await exportOf(30)];
  expect([small.warnings, (await small.load()).rows.length]).toEqual([[], 2]);
  expect(large.warnings).toEqual([expect.stringContaining('cqlts cannot load this file')]);
  await expect(large.load()).rejects.toThrow('Write it as several files');
});

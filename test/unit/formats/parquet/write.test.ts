// Files that cqlts writes, as pyarrow and DuckDB see them.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { cellsOf } from '../../../../src/core/rows.js';
import { crc32, crc32ByTable } from '../../../../src/formats/parquet/crc32.js';
import { installParquetPeers } from '../../../../tools/support/parquet-peers.js';
import { exportGroups, openExport, rowsOf, type TextRow, withPeers } from '../../../support/parquet.js';
import { fieldsOf, filesOf, readAll } from '../../../support/reading.js';

beforeAll(async () => void (await installParquetPeers()), 360_000);

const fixture = (name: string) =>
  fileURLToPath(new URL(`../../../../fixtures/files/${name}`, import.meta.url));

test('a column that outgrows its dictionary, or is null for whole pages, reads the same everywhere', async () => {
  const fields = fieldsOf({
    id: 'int',
    unique: 'text',
    late: 'text',
    never: 'bigint',
    items: 'list<boolean>',
  });
  const rows = Array.from({ length: 30_000 }, (_, n) => [
    String(n),
    createHash('sha256').update(String(n)).digest('hex'),
    n < 20_000 ? null : `w${n % 3}`,
    null,
    n % 2 ? '[True, False]' : '[]',
  ]);
  const path = await exportGroups(fields, [rows]);
  const digest = createHash('md5')
    .update(rows.map((row) => row[1]).join(''))
    .digest('hex');
  expect(
    await withPeers(
      dirname(path),
      `
arrow = pq.read_table('t.parquet', page_checksum_verification=True)
for source in ['arrow', "'t.parquet'"]:
  show(db.sql(f"""SELECT sum(id), md5(string_agg("unique", '' ORDER BY id)), count(*) FILTER (late = 'w' || id % 3),
    count(never), count(*) FILTER (items = CASE id % 2 WHEN 1 THEN [true, false] ELSE [] END) FROM {source}""").fetchall()[0])`,
    ),
  ).toEqual(Array(2).fill([449_985_000, digest, 10_000, 0, 30_000]));
  expect((await readAll({ paths: path }, { fields })).rows).toEqual(rows);
});

test('a row group ends before it takes much memory', async () => {
  const fields = fieldsOf({ v: 'text' });
  const rows = Array.from({ length: 40 }, (_, n) => [String(n % 10).repeat(500_000)]);
  const path = await exportGroups(fields, [rows], { compression: 'none' });
  const script = "show([pq.read_metadata('t.parquet').num_row_groups, len(pq.read_table('t.parquet'))])";
  expect(await withPeers(dirname(path), script)).toEqual([[5, 40]]);
});

describe('DECIMALSCALE', () => {
  const fields = fieldsOf({ d: 'decimal', v: 'varint' });
  const most = '9'.repeat(38);

  test('gives native decimals, and cqlts still gets each scale back', async () => {
    const rows = [
      ['12.50', most],
      ['-0.1', `-${most}`],
      ['1E+3', '0'],
      ['7.000', null],
    ];
    const path = await exportGroups(fields, [rows], { decimalScale: 2 });
    const expected = [
      ['12.50', most],
      ['-0.10', `-${most}`],
      ['1000.00', '0'],
      ['7.00', null],
    ];
    const script = `
show([str(field.type) for field in pq.read_schema('t.parquet')])
show([list(row.values()) for row in pq.read_table('t.parquet').to_pylist()])
show(db.sql("FROM 't.parquet'").fetchall())`;
    expect(await withPeers(dirname(path), script)).toEqual([
      ['decimal128(38, 2)', 'decimal128(38, 0)'],
      expected,
      expected,
    ]);
    expect((await readAll({ paths: path }, { fields })).rows).toEqual(rows);
  });

  test.each([
    [['0.125', null], 'column d: DECIMALSCALE=2 would round it'],
    [['1E-9000', null], 'would round it'],
    [['1E+36', null], 'more than 38 digits'],
    [['1E+9000', null], 'more than 38 digits'],
    [[null, `1${most}`], 'column v: it has more than 38 digits'],
  ])('refuses %j', async (row, message) => {
    await expect(exportGroups(fields, [[row]], { decimalScale: 2 })).rejects.toThrow(message);
  });
});

describe('values that Parquet has no form for', () => {
  const fields = fieldsOf({
    k: 'int',
    n: 'int',
    t: 'time',
    v: 'varint',
    l: 'list<int>',
    p: 'tuple<int, int>',
  });
  const rows: TextRow[] = [
    ['1', 'blobAsInt(0x)', '01:02:03', 'blobAsVarint(0x0001)', '[1, blobAsInt(0x)]', '(1, 2)'],
    ['2', '5', 'blobAsTime(0x)', '1', '[]', 'blobAsTuple(0x0000000400000001)'],
  ];
  const cells = [0, 1].map((row) => cellsOf(rowsOf(fields, rows), row));

  test('are null to others, with a warning that outlasts a resume, and come back unchanged', async () => {
    const stopped = await openExport(fields);
    await stopped.writer.write(rowsOf(fields, rows.slice(0, 1)));
    const mark = JSON.parse(JSON.stringify(await stopped.writer.mark()));
    await stopped.writer.abandon(true);
    const { writer, path, warnings } = await openExport(fields, {}, mark);
    await writer.write(rowsOf(fields, rows.slice(1)));
    await writer.commit();
    expect(warnings).toEqual([expect.stringContaining('some values of n, l, t, ')]);
    expect(
      await withPeers(dirname(path), "show(pq.read_table('t.parquet').drop(['t']).to_pylist())"),
    ).toEqual([
      [
        { k: 1, n: null, v: 'blobAsVarint(0x0001)', l: null, p: { _1: 1, _2: 2 } },
        { k: 2, n: 5, v: '1', l: [], p: { _1: 1, _2: null } },
      ],
    ]);
    expect((await readAll({ paths: path }, { fields })).cells).toEqual(cells);
  });

  test('reject their row in a column of another type, and the error file keeps them', async () => {
    const other = fields.map((field) => (field.name === 'n' ? fieldsOf({ n: 'bigint' })[0] : field));
    const { faults, errorFile } = await readAll(
      { paths: await exportGroups(fields, [rows]) },
      { fields: other },
    );
    expect(faults).toMatchObject([{ line: 1, cause: 'only a column of type int can hold this value' }]);
    expect((await readAll(filesOf({ errorFile }), { fields })).cells).toEqual([cells[0]]);
  });

  test('load from a file of version 1', async () => {
    expect((await readAll({ paths: fixture('exact-v1.parquet') }, { fields })).cells).toEqual(cells);
  });

  test('an export goes on from a mark of version 1', async () => {
    const mark = JSON.parse(readFileSync(fixture('exact-v1.mark.json'), 'utf8'));
    const { folder } = filesOf({
      '.t.parquet.run-0.partial': readFileSync(fixture('exact-v1.parquet')).subarray(0, mark.partBytes),
    });
    const { writer, path } = await openExport(fields, {}, { ...mark, path: `${folder}/t.parquet` });
    await writer.write(rowsOf(fields, rows.slice(1)));
    await writer.commit();
    expect((await readAll({ paths: path }, { fields })).cells).toEqual(cells);
  });
});

test('marks become rare once they end row groups', async () => {
  const fields = fieldsOf({ k: 'int' });
  const { writer } = await openExport(fields);
  await writer.mark();
  expect(writer.isMarkDue).toBe(true);
  await writer.write(rowsOf(fields, [['1']]));
  const marking = writer.mark();
  expect(writer.isMarkDue).toBe(false);
  await marking;
  await writer.abandon(false);
});

test('the checksum is the same where Node has none', () => {
  const check = Buffer.from('123456789');
  expect([crc32(check), crc32ByTable(check)]).toEqual([0xcbf43926 | 0, 0xcbf43926 | 0]);
});

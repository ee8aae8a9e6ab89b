// Files that pyarrow and DuckDB write.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { STORES } from '../../../../src/stores/registry.js';
import { tempFolder } from '../../../support/folders.js';
import { withPeers } from '../../../support/parquet.js';
import { fieldsOf, filesOf, readAll, type Reading } from '../../../support/reading.js';

const folder = tempFolder();
const read = (name: string, types: Record<string, string>, options: Reading = {}) =>
  readAll({ paths: join(folder, name) }, { fields: fieldsOf(types), ...options });

const MIXED = {
  id: 'int',
  big: 'bigint',
  word: 'text',
  ratio: 'double',
  flag: 'boolean',
  items: 'list<int>',
};
const MIXED_ROWS = Array.from({ length: 3000 }, (_, n) => [
  String(n),
  String(BigInt(n) * 3_000_000_000_000_001n - 2n ** 62n),
  n % 7 === 0 ? null : `é${n % 300}`,
  String(n + 0.5),
  n % 5 === 0 ? null : n % 3 === 0 ? 'True' : 'False',
  n % 11 === 0 ? null : `[${Array.from({ length: n % 4 }, (_, item) => n + item).join(', ')}]`,
]);
const CODECS = ['none', 'snappy', 'gzip', 'zstd', 'brotli'];
const LAYOUTS = [
  ...CODECS.flatMap((codec) =>
    ['1.0', '2.0'].flatMap((page) => [`${codec}-${page}-True`, `${codec}-${page}-False`]),
  ),
  ...['delta', 'split', 'duckdb-V1-snappy', 'duckdb-V2-zstd', 'duckdb-V1-gzip'],
];

/** A value as pyarrow makes it, a column's type, and what the column gets. */
const FITS: [python: string, type: string, expected: string][] = [
  ['[-128], pa.int8()', 'tinyint', '-128'],
  ['[-5], pa.int64()', 'smallint', '-5'],
  ['[2**32 - 1], pa.uint32()', 'bigint', '4294967295'],
  ['[2**64 - 1], pa.uint64()', 'varint', '18446744073709551615'],
  ['[7.0], pa.float64()', 'int', '7'],
  ['[0.1], pa.float64()', 'float', '0.1'],
  ["[decimal.Decimal('-1.50')], pa.decimal128(5, 2)", 'decimal', '-1.50'],
  [`[decimal.Decimal('${'9'.repeat(60)}.1')], pa.decimal256(70, 1)`, 'decimal', `${'9'.repeat(60)}.1`],
  ["[-1000], pa.timestamp('us', 'UTC')", 'timestamp', '1969-12-31 23:59:59.999+0000'],
  ["[10**6], pa.timestamp('ns')", 'timestamp', '1970-01-01 00:00:00.001+0000'],
  ["[86400000], pa.timestamp('ms')", 'date', '1970-01-02'],
  ['[-1], pa.date32()', 'date', '1969-12-31'],
  ["[1001], pa.time32('ms')", 'time', '00:00:01.001000000'],
  ["[1], pa.time64('us')", 'time', '00:00:00.000001000'],
  ['[bytes(range(16))], pa.uuid()', 'uuid', '00010203-0405-0607-0809-0a0b0c0d0e0f'],
  ["['00010203-0405-0607-0809-0A0B0C0D0E0F'], pa.string()", 'uuid', '00010203-0405-0607-0809-0a0b0c0d0e0f'],
  ["[b'\\xff\\x00'], pa.binary()", 'blob', '0xff00'],
  ['[[3, 1, 3]], pa.list_(pa.int64())', 'set<int>', '{1, 3}'],
  ['[[0.5, 1]], pa.list_(pa.float32(), 2)', 'vector<float, 2>', '[0.5, 1]'],
  ["[[(2, 'b'), (1, 'a')]], pa.map_(pa.int32(), pa.string())", 'map<int, text>', "{1: 'a', 2: 'b'}"],
  ["[{'a': 1, 'b': [[], [2]]}]", 'tuple<int, list<list<int>>>', '(1, [[], [2]])'],
];

/** A value, a column that it does not fit, the cause, and a column that takes it from the error file. */
const MISFITS: [python: string, type: string, cause: string, wider: string, expected: string][] = [
  ['[2**31], pa.int64()', 'int', 'out of range', 'bigint', '2147483648'],
  ['[1.5], pa.float64()', 'int', '', 'double', '1.5'],
  ['[2**53 + 1], pa.int64()', 'double', 'would round', 'bigint', '9007199254740993'],
  ['[0.123456789012], pa.float64()', 'float', 'would round', 'double', '0.123456789012'],
  ["[decimal.Decimal('1.25')], pa.decimal128(5, 2)", 'varint', '', 'decimal', '1.25'],
  ["[1500], pa.timestamp('us')", 'timestamp', 'finer than', 'timestamp', '1970-01-01 00:00:00.001+0000'],
  ["[1], pa.timestamp('ms')", 'date', 'start of a day', 'timestamp', '1970-01-01 00:00:00.001+0000'],
  ["['soon'], pa.string()", 'date', '', 'text', 'soon'],
  ['[bytes(16)], pa.uuid()', 'timeuuid', 'version 1', 'uuid', '00000000-0000-0000-0000-000000000000'],
  ['[[1, None]], pa.list_(pa.int32())', 'list<int>', 'null', 'tuple<int, int>', '(1, null)'],
  ['[[1.0]], pa.list_(pa.float32())', 'vector<float, 2>', 'exactly 2', 'list<float>', '[1]'],
  [
    '[[(1, 300)]], pa.map_(pa.int32(), pa.int32())',
    'map<int, tinyint>',
    'range',
    'map<int, int>',
    '{1: 300}',
  ],
];

const oneValue = (name: string) => (row: string[], at: number) =>
  `pq.write_table(pa.table({'k': [1], 'v': pa.array(${row[0]})}), '${name}${at}.parquet')`;

beforeAll(async () => {
  await withPeers(
    folder,
    `
ids = range(3000)
mixed = pa.table({
  'items': pa.array([None if n % 11 == 0 else [n + item for item in range(n % 4)] for n in ids], pa.list_(pa.int32())),
  'ID': pa.array(ids, pa.int32()),
  'big': [n * 3_000_000_000_000_001 - 2**62 for n in ids],
  'word': [None if n % 7 == 0 else f'é{n % 300}' for n in ids],
  'ratio': [n + 0.5 for n in ids],
  'flag': [None if n % 5 == 0 else n % 3 == 0 for n in ids],
})
small = dict(row_group_size=1100, data_page_size=500, write_batch_size=97, write_page_checksum=True)
for codec in ${JSON.stringify(CODECS)}:
  for page in ['1.0', '2.0']:
    for words in [True, False]:
      pq.write_table(mixed, f'{codec}-{page}-{words}.parquet', compression=codec, data_page_version=page,
        use_dictionary=words, dictionary_pagesize_limit=2000, **small)
delta = {'ID': 'DELTA_BINARY_PACKED', 'big': 'DELTA_BINARY_PACKED', 'word': 'DELTA_BYTE_ARRAY'}
pq.write_table(mixed, 'delta.parquet', use_dictionary=False, column_encoding=delta, **small)
split = {'ratio': 'BYTE_STREAM_SPLIT', 'big': 'BYTE_STREAM_SPLIT', 'word': 'DELTA_LENGTH_BYTE_ARRAY'}
pq.write_table(mixed, 'split.parquet', use_dictionary=False, column_encoding=split, use_compliant_nested_type=False, **small)
for version, codec in [('V1', 'snappy'), ('V2', 'zstd'), ('V1', 'gzip')]:
  db.sql(f"COPY mixed TO 'duckdb-{version}-{codec}.parquet' (PARQUET_VERSION {version}, COMPRESSION {codec})")
pq.write_table(mixed, 'tiny-groups.parquet', row_group_size=30)
pq.write_table(mixed, 'lz4.parquet', compression='lz4')
pq.write_table(mixed.slice(0, 0), 'empty.parquet')
db.sql("""COPY (SELECT uuid '00010203-0405-0607-0809-0a0b0c0d0e0f' AS u, 1.25::DECIMAL(4, 2) AS small,
  -1.25::DECIMAL(18, 2) AS medium, INTERVAL '14 months 3 days 1 second' AS span, MAP {'a': [1]} AS m,
  TIME '01:02:03' AS t, NULL AS nothing) TO 'duckdb.parquet'""")
moments = pa.array([-1000, 1600000000123000, -62135596800 * 10**6], pa.timestamp('us'))
pq.write_table(pa.table({'at': moments}), 'int96.parquet', use_deprecated_int96_timestamps=True)
pq.write_table(pa.table({'k': range(9000), 'v': pa.array([n.to_bytes(4, 'big') * 500 for n in range(9000)])}),
  'large.parquet', compression='none', use_dictionary=False, write_batch_size=100)
pq.write_table(pa.table({'v': [b'\\xff']}), 'not-text.parquet')
${FITS.map(oneValue('fits')).join('\n')}
${MISFITS.map(oneValue('misfit')).join('\n')}
`,
  );
}, 360_000);

test.each(LAYOUTS)('reads the layout %s, and matches columns by name', async (name) => {
  expect(JSON.stringify((await read(`${name}.parquet`, MIXED)).rows)).toBe(JSON.stringify(MIXED_ROWS));
});

test('reads INT96', async () => {
  expect((await read('int96.parquet', { at: 'timestamp' })).rows.flat()).toEqual([
    '1969-12-31 23:59:59.999+0000',
    '2020-09-13 12:26:40.123+0000',
    '0001-01-01 00:00:00.000+0000',
  ]);
});

test("reads DuckDB's own types", async () => {
  const types = {
    u: 'uuid',
    small: 'decimal',
    medium: 'decimal',
    span: 'duration',
    m: 'map<text, list<int>>',
  };
  expect((await read('duckdb.parquet', { ...types, t: 'time', nothing: 'int' })).rows).toEqual([
    [
      '00010203-0405-0607-0809-0a0b0c0d0e0f',
      '1.25',
      '-1.25',
      '1y2mo3d1s',
      "{'a': [1]}",
      '01:02:03.000000000',
      null,
    ],
  ]);
});

test.each(FITS.map((row, at) => [...row, at] as const))('%s fits %s', async (_, type, expected, at) => {
  expect((await read(`fits${at}.parquet`, { k: 'int', v: type })).rows).toEqual([['1', expected]]);
});

test.each(MISFITS.map((row, at) => [...row, at] as const))(
  '%s does not fit %s, and its error file loads',
  async (_, type, cause, wider, expected, at) => {
    const { rows, faults, errorFile } = await read(`misfit${at}.parquet`, { k: 'int', v: type });
    expect([rows, faults]).toMatchObject([
      [],
      [{ column: 'v', line: 1, cause: expect.stringContaining(cause) }],
    ]);
    const again = await readAll(filesOf({ errorFile }), { fields: fieldsOf({ k: 'int', v: wider }) });
    expect(again.rows).toEqual([['1', expected]]);
  },
);

test('bytes that are not UTF-8 do not become text by way of the error file', async () => {
  const { faults, errorFile } = await read('not-text.parquet', { v: 'text' });
  const [{ cause, reading, needless }] = faults;
  expect([cause, needless]).toEqual([expect.stringContaining('not UTF-8'), []]);
  const again = await readAll(errorFile, { fields: fieldsOf({ v: 'text' }), ...reading?.options });
  expect([errorFile.includes(0xff), again.rows, again.faults.length]).toEqual([true, [], 1]);
});

describe('columns', () => {
  test('that the table lacks are refused, unless an option drops or renames them', async () => {
    const types = { id: 'int', name: 'text' };
    await expect(read('delta.parquet', types)).rejects.toThrow("'items' is not a column to copy");
    const options = { skipCols: ['items', 'big', 'ratio', 'flag'], mapping: new Map([['word', 'name']]) };
    expect((await read('delta.parquet', types, options)).rows[1]).toEqual(['1', 'é1']);
    expect((await read('delta.parquet', { id: 'int' }, { explicit: true })).rows[2]).toEqual(['2']);
  });

  test('that the file lacks are left as they are, with a warning', async () => {
    const { columns, warnings } = await read('fits0.parquet', { k: 'int', other: 'text', v: 'int' });
    expect([columns, warnings]).toEqual([['k', 'v'], [expect.stringContaining('has no column other')]]);
  });

  test('of a type that no value can fit are refused before any row', async () => {
    await expect(read('delta.parquet', { ...MIXED, items: 'int' })).rejects.toThrow(
      'in its column items, list does not fit int',
    );
  });
});

test('reads a file of no rows', async () => {
  expect((await read('empty.parquet', MIXED)).rows).toEqual([]);
});

test('refuses what it cannot read, with the remedy', async () => {
  const bytes = readFileSync(join(folder, 'delta.parquet'));
  const fields = fieldsOf(MIXED);
  await expect(read('lz4.parquet', MIXED)).rejects.toThrow('LZ4_RAW. Write it again with snappy');
  await expect(readAll(bytes, { fields, format: 'parquet' })).rejects.toThrow('Save it to a file first');
  await expect(readAll(filesOf({ 't.parquet.gz': gzipSync(bytes) }), { fields })).rejects.toThrow(
    'not packed',
  );
  await expect(read('large.parquet', { k: 'int', v: 'blob' }, { maxRecordSize: 1000 })).rejects.toThrow(
    'row 1 has more than 1000 bytes. Raise MAXRECORDSIZE.',
  );
});

test('reads CSV that an earlier release wrote under the name of Parquet', async () => {
  const { rows, notes } = await readAll(filesOf({ 't.parquet': '1,a,0.5\r\n' }));
  expect([rows, notes]).toEqual([[['1', 'a', '0.5']], [expect.stringContaining('is read as CSV')]]);
});

test('asks the store for few ranges, and for no more than a bound at once', async () => {
  const readRange = vi.spyOn(STORES.local, 'readRange');
  const lengths = async (...request: Parameters<typeof read>) => {
    readRange.mockClear();
    const { cells } = await read(...request);
    return { cells, reads: readRange.mock.calls.map(([, , { length }]) => length) };
  };
  const tiny = await lengths('tiny-groups.parquet', MIXED);
  expect([tiny.cells.length, tiny.reads.length]).toEqual([3000, 4]);

  const large = await lengths('large.parquet', { k: 'int', v: 'blob' });
  expect(large.cells.every(([k, v]) => v!.equals(Buffer.alloc(2000, k!)))).toBe(true);
  expect(large.cells).toHaveLength(9000);
  expect(large.reads.length).toBeLessThan(10);
  expect(Math.max(...large.reads)).toBeLessThanOrEqual(16 * 1024 * 1024);

  const keys = await lengths('large.parquet', { k: 'int' }, { explicit: true });
  expect(keys.reads.reduce((sum, length) => sum + length)).toBeLessThan(1_000_000);
  readRange.mockRestore();
});

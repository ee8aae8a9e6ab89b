// Parquet through the command, judged by the stored bytes and by pyarrow and DuckDB. test/slow/ has Spark.
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { installParquetPeers } from '../../tools/support/parquet-peers.js';
import { copyScene } from '../support/copy-scene.js';
import { allLiterals, COLUMNS, createTable, createUserTypes, fillTable } from '../support/every-type.js';
import { cqlts, execute, expectSameBytes, freshKeyspace, tempFolder } from '../support/index.js';
import { summaryOf, url } from '../support/keyspaces.js';
import { withPeers } from '../support/parquet.js';

beforeAll(async () => void (await installParquetPeers()));

const ID = '123e4567-e89b-12d3-a456-426614174000';

test('every type comes back byte for byte, also after pyarrow has written the file again', async () => {
  const [ks, cwd] = [await freshKeyspace('parquet'), tempFolder()];
  await createUserTypes(ks);
  for (const table of ['a', 'b', 'c']) await createTable(`${ks}.${table}`, COLUMNS);
  await fillTable(`${ks}.a`, COLUMNS, allLiterals);
  const copy = (script: string) => cqlts(['-k', ks, '-e', script], { cwd });
  expect(await copy("COPY a TO 'a.parquet'; COPY b FROM 'a.parquet'")).toMatchObject({
    status: 0,
    stderr: '',
  });
  const rows = await expectSameBytes(`${ks}.b`, `${ks}.a`);

  // DuckDB's timestamps end long before Cassandra's do.
  const timestamps = COLUMNS.find(({ type }) => type === 'timestamp')!.name;
  const script = `
pq.write_table(pq.read_table('a.parquet'), 'again.parquet', compression='zstd', data_page_version='2.0')
db.sql("CREATE TABLE whole AS SELECT * EXCLUDE (${timestamps}) FROM 'a.parquet'")
show(db.sql('SELECT count(*) FROM whole').fetchall()[0])`;
  expect(await withPeers(cwd, script)).toEqual([[rows]]);
  expect(await copy("COPY c FROM 'again.parquet'")).toMatchObject({ status: 0, stderr: '' });
  await expectSameBytes(`${ks}.c`, `${ks}.a`);
});

test('no worker is announced, since none is used', async () => {
  const scene = await copyScene('k int PRIMARY KEY', '(k) VALUES (1)');
  const script = ['TO', 'FROM'].map((way) => `COPY ${scene.table} ${way} 't.parquet' WITH NUMPROCESSES=3`);
  const { stdout } = await scene.run(script.join(';'));
  expect(stdout.match(/Using \d+ child/g)).toEqual(['Using 1 child', 'Using 1 child']);
});

test('pyarrow and DuckDB see native types', async () => {
  const scene = await copyScene(
    'k smallint PRIMARY KEY, a timestamp, b date, c uuid, d set<bigint>, e map<int, text>, f pair, g decimal, h float',
    `(k, a, b, c, d, e, f, g, h) VALUES (-2, '2020-01-02 03:04:05.678Z', '1969-12-31', ${ID},
      {9007199254740993}, {1: 'é'}, {a: 'x', b: '01:02:03'}, 12.5, 0.25)`,
  );
  await scene.succeed(`COPY ${scene.table} TO 'exact.parquet';
    COPY ${scene.table} TO 'native' WITH FORMAT='parquet' AND DECIMALSCALE=2 AND COMPRESSION='gzip'`);
  const script = `
table = pq.read_table('exact.parquet')
show([f'{field.type}: {table[field.name].cast(pa.int64())[0] if field.name == "a" else table[field.name][0].as_py()}' for field in table.schema])
show([row[1] for row in db.sql("DESCRIBE FROM read_parquet('native')").fetchall()])
show(db.sql("SELECT epoch_ms(a), b, c, d[1]::text, e[1], f.b::text, g FROM read_parquet('native')").fetchall()[0])
show([pq.read_metadata(name).row_group(0).column(0).compression for name in ['exact.parquet', 'native']])`;
  expect(await withPeers(scene.folder, script)).toEqual([
    [
      'int16: -2',
      'timestamp[ms, tz=UTC]: 1577934245678',
      'date32[day]: 1969-12-31',
      `extension<arrow.uuid>: ${ID}`,
      'list<element: int64>: [9007199254740993]',
      "map<int32, string ('e')>: [(1, 'é')]",
      "struct<a: string, b: time64[ns]>: {'a': 'x', 'b': datetime.time(1, 2, 3)}",
      'string: 12.5',
      'float: 0.25',
    ],
    [
      ...['SMALLINT', 'TIMESTAMP WITH TIME ZONE', 'DATE', 'UUID', 'BIGINT[]', 'MAP(INTEGER, VARCHAR)'],
      ...['STRUCT(a VARCHAR, b TIME_NS)', 'DECIMAL(38,2)', 'FLOAT'],
    ],
    [1577934245678, '1969-12-31', ID, '9007199254740993', 'é', '01:02:03', '12.50'],
    ['SNAPPY', 'GZIP'],
  ]);

  const refused = await scene.run(`COPY ${scene.table} TO 'native.parquet' WITH DECIMALSCALE=0;
    COPY ${scene.table} TO 'f.csv' WITH COMPRESSION='snappy'`);
  expect([refused.status, scene.files().includes('native.parquet')]).toEqual([2, false]);
  expect(refused.stdout + refused.stderr).not.toContain('RESUME');
  expect(refused.stderr).toMatch(/column g: DECIMALSCALE=0 would round it[^]*only for Parquet/);
  await scene.succeed(`COPY ${scene.table} TO 'native.parquet' WITH DECIMALSCALE=1`);
  expect(scene.files()).toEqual(['exact.parquet', 'native', 'native.parquet']);
});

test('a glob loads, a row that does not fit goes to an error file that loads, and verify reads the files', async () => {
  const scene = await copyScene('k int PRIMARY KEY, n smallint, kept text', "(k, kept) VALUES (3, 'mine')");
  await withPeers(
    scene.folder,
    `
pq.write_table(pa.table({'n': [10, 20], 'K': [1, 2]}), 'part-1.parquet')
db.sql("COPY (FROM (VALUES (3, 70000), (4, 40)) AS t(k, n)) TO 'part-2.parquet'")`,
  );
  const loaded = await scene.run(`COPY ${scene.table} FROM 'part-*.parquet' WITH ERRFILE='e'`);
  expect(loaded.status).toBe(2);
  expect(loaded.stderr).toContain(
    "part-2.parquet, row 1, column n, value '70000': out of range for smallint",
  );
  scene.put('e', scene.text('e').replace('70000', '30'));
  await scene.succeed(/COPY \S+ FROM 'e' WITH .*/.exec(loaded.stdout + loaded.stderr)![0]);
  expect(await scene.stored('k, n, kept')).toEqual([
    [1, 10, null],
    [2, 20, null],
    [3, 30, 'mine'],
    [4, 40, null],
  ]);

  await scene.succeed(`COPY ${scene.table} TO 't.parquet'`);
  const verify = ['verify', join(scene.folder, 't.parquet'), url(scene.table.replace('.', '/'))];
  expect(await summaryOf(verify)).toMatchObject({ agree: true });
  await execute(`UPDATE ${scene.table} SET n = 11 WHERE k = 1`);
  expect(await summaryOf(verify, 3)).toMatchObject({
    agree: false,
    different: 1,
    missing: 0,
    extra: 0,
  });
});

test('write times and expiry travel in Parquet, and STDOUT takes it', async () => {
  const scene = await copyScene(
    'k int PRIMARY KEY, v text',
    "(k, v) VALUES (1, 'a') USING TIMESTAMP 1234 AND TTL 100000",
    "(k, v) VALUES (2, 'b') USING TIMESTAMP 5678",
  );
  const [twin, kept] = [await scene.twin(), 'PRESERVETTL=true AND PRESERVEWRITETIME=true'];
  const piped = await scene.succeed(`COPY ${scene.table} TO STDOUT WITH FORMAT='parquet' AND ${kept}`);
  scene.put('piped', piped.stdoutBytes);
  await scene.succeed(`COPY ${twin} FROM 'piped' WITH ${kept}`);
  expect(await scene.stored('k, v, writetime(v), ttl(v)', twin)).toEqual([
    [1, 'a', 1234, expect.closeTo(100_000, -3)],
    [2, 'b', 5678, null],
  ]);
});

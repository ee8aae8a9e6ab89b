// A file or a table that changes under a job must not end in success.
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { copyScene, csvLines } from '../support/copy-scene.js';
import { execute, freshKeyspace, keyspaceName, startCqlts, tempFolder } from '../support/index.js';
import { fillNumbers, startCommand, summaryOf, url } from '../support/keyspaces.js';
import { pausingServer } from '../support/pausing.js';

const TEXT = 'k int PRIMARY KEY, v text, w text';
const ROWS = Array.from({ length: 20 }, (_, k) => `(k, v, w) VALUES (${k}, 'v', 'w')`);
const CHANGES = {
  'it was dropped and created again': (table) => [`DROP TABLE ${table}`, `CREATE TABLE ${table} (${TEXT})`],
  'its column v was dropped and added again': (table) => [
    `ALTER TABLE ${table} DROP v`,
    `ALTER TABLE ${table} ADD v text`,
  ],
  'it was truncated': (table) => [`TRUNCATE ${table}`],
};

describe.concurrent.each(Object.entries(CHANGES))('a table of which %s', (words, statements) => {
  test('replaces no earlier export', async () => {
    const [scene, { to, during }] = [await copyScene(TEXT, ...ROWS), await pausingServer()];
    scene.put('out.csv', 'earlier');
    const start = () => startCqlts(['-e', `COPY ${scene.table} TO 'out.csv'`], { to, home: scene.folder });
    const { status, stderr } = await during(start, { kind: 'read', after: 30 }, () =>
      execute(...statements(scene.table)),
    );
    expect([status, stderr]).toEqual([
      2,
      expect.stringContaining(`${scene.table} changed while the job ran: ${words}`),
    ]);
    expect(stderr).not.toContain('RESUME');
    expect([scene.files(), scene.text('out.csv')]).toEqual([['out.csv'], 'earlier']);
  });

  test('fails an import, which cannot be resumed either', async () => {
    const [scene, { to, during }] = [await copyScene(TEXT), await pausingServer()];
    scene.put(
      'in.csv',
      csvLines(100, (k) => `${k},v,w`),
    );
    const copy = `COPY ${scene.table} FROM 'in.csv' WITH MAXBATCHSIZE=10`;
    const start = () => startCqlts(['-e', copy], { to, home: scene.folder });
    const { status, stderr } = await during(start, { kind: 'write', after: 3 }, () =>
      execute(...statements(scene.table)),
    );
    expect([status, stderr]).toEqual([2, expect.stringContaining(words)]);
    expect(await scene.run(`${copy} AND RESUME=true`, { to })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Cannot resume'),
    });
  });

  test('is not resumed after a kill', async () => {
    const [scene, { to, kill }] = [await copyScene(TEXT, ...ROWS), await pausingServer()];
    const args = ['migrate', url(scene.table.replace('.', '/'), to), url(keyspaceName())];
    await kill(() => startCommand(args, { from: to, home: scene.folder }), { kind: 'read', after: 30 });
    await execute(...statements(scene.table));
    expect((await summaryOf([...args, '--resume'], 2, { from: to, home: scene.folder })).error).toMatch(
      /Cannot resume: .*the source's table/,
    );
  });
});

test.concurrent('a column that is not copied may come and go, and a new one is named', async () => {
  const [scene, { to, during }] = [await copyScene(TEXT, ...ROWS), await pausingServer()];
  const exportWhile = (columns: string, change: string) =>
    during(
      () => startCqlts(['-e', `COPY ${scene.table} ${columns} TO 'out.csv'`], { to, home: scene.folder }),
      { kind: 'read', after: 30 },
      () => execute(`ALTER TABLE ${scene.table} ${change}`),
    );
  expect(await exportWhile('(k, v)', 'DROP w')).toMatchObject({ status: 0, stderr: '' });
  expect(await exportWhile('', 'ADD x int')).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('gained the column x'),
  });
  expect(scene.lines('out.csv')).toHaveLength(20);
});

test.concurrent('an input that is overwritten in place fails the import by its name', async () => {
  const [scene, { to, during }] = [await copyScene(TEXT), await pausingServer()];
  const lines = (value: string) => csvLines(100, (k) => `${k},${value},w`);
  scene.put('in.csv', lines('old'));
  const start = () => startCqlts(['-e', `COPY ${scene.table} FROM 'in.csv'`], { to, home: scene.folder });
  const result = await during(start, { kind: 'write' }, () =>
    writeFileSync(join(scene.folder, 'in.csv'), lines('new'), { flag: 'r+' }),
  );
  expect(result).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('in.csv changed while it was read'),
  });
});

test.concurrent('a dump fails if a part is removed under it, or another dump takes its folder', async () => {
  const [source, home, { to, during }] = [await freshKeyspace(), tempFolder(), await pausingServer()];
  for (const table of ['a', 'b']) await fillNumbers(`${source}.${table}`, 20);
  const dump = (folder: string) => ['dump', url(source, to), folder];
  const dumpWhile = (folder: string, change: () => unknown) =>
    during(() => startCommand(dump(folder), { to, home }), { kind: 'read', table: '.b', after: 3 }, change);

  const part = join(home, 'one', '1-a-0001.csv.gz');
  const removed = await dumpWhile('one', () => vi.waitFor(() => rmSync(part), { timeout: 20_000 }));
  expect([removed.status, removed.stderr]).toEqual([2, expect.stringContaining('0001.csv.gz was removed')]);
  expect(await summaryOf([...dump('one'), '--resume'], 0, { to, home })).toMatchObject({ rows: 40 });
  await summaryOf(['verify', 'one', url(source)], 0, { home });

  const manifest = join(home, 'two', 'manifest.json');
  const taken = await dumpWhile('two', () => writeFileSync(manifest, 'of another dump'));
  expect([taken.status, taken.stderr]).toEqual([2, expect.stringContaining('Another dump was written')]);
  expect(readFileSync(manifest, 'utf8')).toBe('of another dump');
});

test.concurrent('a dump is private, and a part that changes during a restore fails it', async () => {
  const [source, home, { to, during }] = [await freshKeyspace(), tempFolder(), await pausingServer()];
  await fillNumbers(`${source}.t`, 20);
  await summaryOf(['dump', url(source), 'out'], 0, { home });
  const paths = ['', ...readdirSync(join(home, 'out')).sort()].map((name) => join(home, 'out', name));
  expect(paths.map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600, 0o600, 0o600]);
  const start = () => startCommand(['restore', 'out', url(keyspaceName(), to)], { to, home });
  const result = await during(start, { kind: 'write' }, () =>
    writeFileSync(paths[1], 'other', { flag: 'r+' }),
  );
  expect(result).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/The dump changed while it was read.\n.*1-t-0001/),
  });
});

test.concurrent('an error file is no more open than its input', async () => {
  const scene = await copyScene(TEXT);
  writeFileSync(join(scene.folder, 'in.csv'), 'x,secret,w\n', { mode: 0o600 });
  expect((await scene.run(`COPY ${scene.table} FROM 'in.csv' WITH ERRFILE='bad'`)).status).toBe(2);
  expect(statSync(join(scene.folder, 'bad')).mode & 0o777).toBe(0o600);
});

describe.concurrent('while another table is copied', () => {
  async function twoTables() {
    const [source, copy] = [await freshKeyspace(), keyspaceName()];
    for (const name of ['a', 'b'])
      await execute(`CREATE TABLE ${source}.${name} (${TEXT})`, `INSERT INTO ${source}.${name} ${ROWS[0]}`);
    return { source, copy, ...(await pausingServer()) };
  }

  test('a finished target that is truncated fails the command', async () => {
    const { source, copy, to, during } = await twoTables();
    const { status, stderr } = await during(
      () => startCommand(['migrate', url(source), url(copy, to)], { to }),
      { kind: 'write', table: 'b' },
      () => execute(`TRUNCATE ${copy}.a`),
    );
    expect([status, stderr]).toEqual([2, expect.stringContaining(`${copy}.a changed while the job ran`)]);
  });

  test.each(['migrate', 'dump'])('a source that gets another type before its turn fails %s', async (name) => {
    const { source, copy, to, during } = await twoTables();
    const args = [name, url(source, to), name === 'dump' ? 'out' : url(copy)];
    const { status, stderr } = await during(
      () => startCommand(args, name === 'dump' ? { to } : { from: to }),
      { kind: 'read', table: 'a', after: 5 },
      () =>
        execute(
          `DROP TABLE ${source}.b`,
          `CREATE TABLE ${source}.b (k int PRIMARY KEY, v int, w text)`,
          `INSERT INTO ${source}.b (k, v) VALUES (1, 1094861636)`,
        ),
    );
    expect([status, stderr]).toEqual([2, expect.stringContaining('the type of its column v was altered')]);
  });
});

test.concurrent('a type within a type that is altered fails an export', async () => {
  const [ks, { to, during }] = [await freshKeyspace(), await pausingServer()];
  await execute(
    `CREATE TYPE ${ks}.part (a int)`,
    `CREATE TYPE ${ks}.whole (p frozen<part>)`,
    `CREATE TABLE ${ks}.t (k int PRIMARY KEY, v frozen<whole>)`,
    `INSERT INTO ${ks}.t (k, v) VALUES (1, {p: {a: 1}})`,
  );
  const { status, stderr } = await during(
    () => startCqlts(['-e', `COPY ${ks}.t TO 'out.csv'`], { to }),
    { kind: 'read', table: '.t' },
    () => execute(`ALTER TYPE ${ks}.part RENAME a TO b`),
  );
  expect([status, stderr]).toEqual([2, expect.stringContaining('the type of its column v was altered')]);
});

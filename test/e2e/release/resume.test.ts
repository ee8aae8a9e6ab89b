// Jobs that the released build left killed must end whole under today's build.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { buildRelease, launcherOf, NO_HISTORY } from '../../../tools/release/build.js';
import { PATIENCE } from '../../../tools/release/subject.js';
import type { StandIn } from '../../../tools/stand-in/index.js';
import {
  connectionArguments,
  cqlts,
  expectSameBytes,
  freshKeyspace,
  keyspaceName,
  run,
  server,
  standIn,
  start,
  storedRows,
  tempFolder,
} from '../../support/index.js';
import { command, fillCounters, fillNumbers, summaryOf, url } from '../../support/keyspaces.js';
import {
  expectTable,
  linesOf,
  newTable,
  numberedLines,
  numberedRows,
  writeLines,
} from '../../support/numbered-rows.js';

const release = await buildRelease();
if (!release) console.warn(`Skipping the jobs that the release left killed. ${NO_HISTORY}`);

const ROWS = 3000;
const TIMED = 'k, c, v, l, writetime(v), writetime(l)';

/** Where a job is killed: when the server has answered so many reads, or written rows, of a table. */
interface KillPoint {
  kind: 'read' | 'write';
  table: string;
  after: number;
}

/**
 * Runs the release until the server stops answering at `point`, and kills it once it has saved its progress.
 * The unanswered writes are applied and lost in turn, as at a real kill.
 */
async function killRelease(argsFor: (to: StandIn) => string[], point: KillPoint) {
  const [to, home] = [await standIn({ service: 'cassandra' }), tempFolder()];
  const args = argsFor(to);
  let [served, silentSince] = [0, Infinity];
  to.intercept(({ kind, table, rows, number }) => {
    if (kind !== point.kind || !table.endsWith(point.table)) return undefined;
    if (served < point.after) return void (served += rows.length || 1);
    silentSince = Math.min(silentSince, Date.now());
    return { reply: 'drop', applied: number % 2 === 0 };
  });
  const env = { CQLTS_FROM_PASSWORD: server.password, CQLTS_TO_PASSWORD: to.password };
  const running = start(process.execPath, [launcherOf(release), ...args], {
    home,
    stdin: '',
    env: { ...env, CQLTS_PASSWORD: to.password },
  });
  const state = join(home, '.local/state/cqlts');
  const savedSinceSilence = () => {
    const checkpoints = readdirSync(state).filter((name) => name.endsWith('.json'));
    const times = checkpoints.map((name) => statSync(join(state, name)).mtimeMs);
    expect(times.length > 0 && Math.min(...times) > silentSince + 500, running.output()).toBe(true);
  };
  await vi.waitFor(savedSinceSilence, { timeout: 120_000 });
  running.child.kill('SIGKILL');
  expect((await running.done).signal, running.output()).toBe('SIGKILL');

  const resumed = { to, home, args, rowsWritten: 0 };
  to.intercept(({ kind, table, rows }) => {
    if (kind === 'write' && table.endsWith(point.table)) resumed.rowsWritten += rows.length;
    return undefined;
  });
  return resumed;
}

async function resumeCopy(copy: string, point: KillPoint) {
  const job = await killRelease((to) => [...connectionArguments(to), '-e', copy], point);
  const result = await cqlts(['-e', `${copy} AND RESUME=true`], { to: job.to, home: job.home });
  expect(result.stderr).toContain('Resuming after');
  return { ...result, rowsWritten: job.rowsWritten };
}

async function resumeCommand(argsFor: (to: StandIn) => string[], point: KillPoint) {
  const job = await killRelease((to) => [...argsFor(to), ...PATIENCE], point);
  const { to, home } = job;
  const result = await command([...argsFor(to), '--resume', '--json'], { to, home });
  return { ...result, summary: JSON.parse(result.stdout), rowsWritten: job.rowsWritten };
}

/** The counters of `fillCounters`: none was added twice, and each that is absent is listed as uncertain. */
async function expectCounters(table: string, uncertainFiles: string[]) {
  const lines = Array.from({ length: ROWS }, (_, key) => `${key},${key + 1}`);
  const stored = (await storedRows(table)).map(({ k, n }) => `${parseInt(k, 16)},${parseInt(n, 16)}`);
  const uncertain = uncertainFiles
    .flatMap((path) => linesOf(readFileSync(path)))
    .filter((line) => line !== 'k,n');
  expect([...new Set([...stored, ...uncertain])].sort()).toEqual(lines.sort());
  expect(new Set(uncertain).size).toBe(uncertain.length);
  expect(uncertain.length).toBeLessThan(ROWS);
  return uncertain.length;
}

async function expectLoadedCounters(table: string, job: Awaited<ReturnType<typeof resumeCommand>>) {
  expect(job.status, job.stderr).toBe(2);
  const files = job.summary.tables.flatMap(({ uncertainFiles }) => uncertainFiles);
  const uncertain = await expectCounters(
    table,
    files.map((name) => join(job.cwd, name)),
  );
  expect(uncertain).toBeGreaterThan(0);
  expect(job.summary).toMatchObject({ written: ROWS - uncertain, uncertain, rejected: 0, error: null });
}

describe.skipIf(!release).concurrent('a job that the release left killed', () => {
  let [source, scratch, dump] = ['', '', ''];

  beforeAll(async () => {
    [source, scratch] = [await freshKeyspace('release'), await freshKeyspace('release')];
    await fillNumbers(`${source}.first`, 30);
    await fillNumbers(`${source}.second`, ROWS);
    await fillCounters(`${source}.visits`, ROWS);
    dump = join(tempFolder(), 'dump');
    const args = [launcherOf(release), 'dump', url(source), dump, '--part-rows', '1000', ...PATIENCE];
    const dumped = await run(process.execPath, args, { env: { CQLTS_PASSWORD: server.password } });
    expect(dumped.status, dumped.stderr).toBe(0);
  });

  test('COPY FROM loads the rest, and lists each rejected row once', async () => {
    const [table, rows] = [await newTable(scratch), numberedRows(ROWS, (row) => row % 40)];
    const bad = (row: number) => (row % 97 === 0 ? [`bad${row},1,[1]`] : []);
    const lines = numberedLines(rows).flatMap((line, row) => [line, ...bad(row)]);
    const rejected = rows.flatMap((_, row) => bad(row));
    const options = `ERRFILE='e' AND CHUNKSIZE=50 AND MAXBATCHSIZE=7 AND MAXINFLIGHTMESSAGES=2`;
    const copy = `COPY ${table} FROM '${writeLines(lines)}' WITH ${options}`;
    const result = await resumeCopy(copy, { kind: 'write', table, after: ROWS / 2 });
    expect(result.status, result.stderr).toBe(2);
    expect(result.stdout).toContain(
      `${lines.length} records read: ${ROWS} imported, ${rejected.length} rejected`,
    );
    expect(linesOf(readFileSync(join(result.cwd, 'e')))).toEqual(rejected.sort());
    expect(result.rowsWritten).toBeLessThan(ROWS);
    await expectTable(table, rows);
  });

  test('COPY FROM adds no counter twice, and loses none without listing it', async () => {
    const table = await newTable(scratch, '(k int PRIMARY KEY, n counter)');
    const file = writeLines(Array.from({ length: ROWS }, (_, key) => `${key},${key + 1}`));
    const copy = `COPY ${table} FROM '${file}' WITH ERRFILE='e' AND MAXBATCHSIZE=5 AND MAXINFLIGHTMESSAGES=2`;
    const result = await resumeCopy(copy, { kind: 'write', table, after: ROWS / 3 });
    expect(result.status, result.stderr).toBe(2);
    const uncertain = await expectCounters(table, [join(result.cwd, 'e.uncertain')]);
    expect(result.stdout).toContain(`${ROWS - uncertain} rows imported`);
  });

  test('COPY FROM numbers the records of an untidy file as the release did', async () => {
    const table = await newTable(scratch, '(k int PRIMARY KEY, n counter)');
    // The release takes each such pair of lines for one record, and today's reader for two.
    const pair = ['-1,"5', '-2,"6"x'];
    const lines = Array.from({ length: ROWS }, (_, key) => [...(key % 100 ? [] : pair), `${key},${key + 1}`]);
    const file = writeLines(['Visits', 'k,n', ...lines.flat()]);
    const copy = `COPY ${table} FROM '${file}' WITH ERRFILE='e' AND CHUNKSIZE=50 AND MAXBATCHSIZE=5 AND MAXINFLIGHTMESSAGES=2`;
    const result = await resumeCopy(copy, { kind: 'write', table, after: ROWS / 3 });
    expect(result.status, result.stderr).toBe(2);
    const uncertain = await expectCounters(table, [join(result.cwd, 'e.uncertain')]);
    expect(result.stdout).toContain(`${ROWS - uncertain} rows imported`);
    expect(readFileSync(join(result.cwd, 'e'), 'utf8')).toBe(
      `k,n\n${`${pair.join('\n')}\n`.repeat(ROWS / 100)}`,
    );
  });

  test.each([
    ['out.csv', 'HEADER=false', 1, linesOf],
    ['out.csv', 'MAXOUTPUTSIZE=400', 8, linesOf],
    ['out.parquet', 'HEADER=false', 1, linesOf],
    ['out.csv.gz', 'MAXOUTPUTSIZE=700', 5, (bytes: Buffer) => linesOf(gunzipSync(bytes))],
    [
      'out.json.gz',
      'HEADER=false',
      1,
      (bytes: Buffer) => JSON.parse(String(gunzipSync(bytes))).map(({ c, v }) => `${c},${v}`),
    ],
  ])('COPY TO %s with %s has each row once', async (name, option, parts, linesIn) => {
    const [table, folder] = [`${source}.second`, tempFolder()];
    const copy = `COPY ${table} (c, v) TO '${folder}/${name}' WITH PAGESIZE=20 AND MAXREQUESTS=2 AND ${option}`;
    const result = await resumeCopy(copy, { kind: 'read', table, after: 90 });
    expect(result.status, result.stderr).toBe(0);
    expect(result.stdout).toContain(`${ROWS} rows exported`);
    expect(readdirSync(folder)).toHaveLength(parts);
    const lines = readdirSync(folder).flatMap((file) => linesIn(readFileSync(join(folder, file))));
    expect(lines.sort()).toEqual(Array.from({ length: ROWS }, (_, row) => `${row},v${row}`).sort());
  });

  test('migrate copies the rest of its second table', async () => {
    const copy = keyspaceName('release');
    const job = await resumeCommand((to) => ['migrate', url(source), url(copy, to), '--exclude', 'visits'], {
      kind: 'write',
      table: '.second',
      after: ROWS / 2,
    });
    expect(job.status, job.stderr).toBe(0);
    expect(job.summary).toMatchObject({ written: ROWS + 30, resumable: false });
    expect(job.rowsWritten).toBeLessThan(ROWS);
    await expectSameBytes(`${copy}.first`, `${source}.first`, TIMED);
    // A list that was on its way at the kill may be written again a microsecond later.
    await expectSameBytes(`${copy}.second`, `${source}.second`, 'k, c, v, l, writetime(v)');
  });

  test('migrate adds no counter twice, and loses none without listing it', async () => {
    const copy = keyspaceName('release');
    const job = await resumeCommand((to) => ['migrate', url(`${source}/visits`), url(copy, to)], {
      kind: 'write',
      table: '.visits',
      after: ROWS / 5,
    });
    await expectLoadedCounters(`${copy}.visits`, job);
  });

  test('dump finishes its second table and the rest', async () => {
    const copy = keyspaceName('release');
    const job = await resumeCommand((to) => ['dump', url(source, to), 'out', '--part-rows', '250'], {
      kind: 'read',
      table: '.second',
      after: 8,
    });
    expect(job.status, job.stderr).toBe(0);
    expect(job.summary).toMatchObject({ rows: 2 * ROWS + 30 });
    const [folder, parts] = [join(job.cwd, 'out'), job.summary.tables.flatMap(({ files }) => files)];
    expect(readdirSync(folder).sort()).toEqual([...parts, 'manifest.json', 'schema.cql'].sort());
    expect(await summaryOf(['restore', folder, url(copy)])).toMatchObject({ written: 2 * ROWS + 30 });
    for (const table of ['first', 'second'])
      await expectSameBytes(`${copy}.${table}`, `${source}.${table}`, TIMED);
    await expectSameBytes(`${copy}.visits`, `${source}.visits`);
  });

  test('restore goes on inside a later part', async () => {
    const copy = keyspaceName('release');
    const job = await resumeCommand((to) => ['restore', dump, url(copy, to), '--exclude', 'visits'], {
      kind: 'write',
      table: '.second',
      after: ROWS / 2,
    });
    expect(job.status, job.stderr).toBe(0);
    expect(job.summary).toMatchObject({ written: ROWS + 30, resumable: false });
    expect(job.rowsWritten).toBeLessThan(ROWS);
    await expectSameBytes(`${copy}.first`, `${source}.first`, TIMED);
    await expectSameBytes(`${copy}.second`, `${source}.second`, 'k, c, v, l, writetime(v)');
  });

  test('restore adds no counter twice, and loses none without listing it', async () => {
    const copy = keyspaceName('release');
    const job = await resumeCommand((to) => ['restore', dump, url(`${copy}/visits`, to)], {
      kind: 'write',
      table: '.visits',
      after: ROWS / 2,
    });
    await expectLoadedCounters(`${copy}.visits`, job);
    // The part that was never begun is loaded.
    expect(job.summary.tables[0].uncertainFiles).toEqual([`restore_${copy}_visits_2.err.uncertain`]);
  });
});

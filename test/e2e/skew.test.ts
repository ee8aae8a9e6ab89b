// Input that is sorted by large partition keys, against the Cosmos DB stand-in.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { placeOfKey } from '../../tools/stand-in/charges.js';
import {
  cqlts,
  execute,
  expectSameBytes,
  freshKeyspace,
  standIn,
  startCqlts,
  tempFolder,
} from '../support/index.js';
import type { Running } from '../support/processes.js';
import { startCommand, summaryOf, url } from '../support/keyspaces.js';

const SHAPE = '(k text, c int, v text, PRIMARY KEY (k, c))';
/** Makes each key larger than all that the writer holds in memory. */
const [ROWS, FILLER] = [450, 'x'.repeat(40_000)];
const cwd = tempFolder();
let ks: string, KEYS: string[], lines: string[];

/** A key for each of four physical partitions. Their tokens are so close that one range of a scan has them all. */
async function neighbouringKeys() {
  const inserts = Array.from({ length: 1000 }, (_, at) => `INSERT INTO ${ks}.keys (k) VALUES ('key ${at}')`);
  await execute(`CREATE TABLE ${ks}.keys (k text PRIMARY KEY)`);
  for (let at = 0; at < inserts.length; at += 100)
    await execute(`BEGIN UNLOGGED BATCH ${inserts.slice(at, at + 100).join(';')} APPLY BATCH`);
  const inTokenOrder = (await execute(`SELECT k FROM ${ks}.keys`)).map(({ k }) => String(k));
  const partitionOf = (key: string) => Math.floor(4 * placeOfKey([Buffer.from(key)]));
  const first = inTokenOrder.findIndex(
    (_, at) => new Set(inTokenOrder.slice(at, at + 4).map(partitionOf)).size === 4,
  );
  return inTokenOrder.slice(first, first + 4);
}

beforeAll(async () => {
  ks = await freshKeyspace();
  KEYS = await neighbouringKeys();
  lines = KEYS.flatMap((key) => [
    ...Array.from({ length: ROWS }, (_, c) => `${key},${c},${c}${FILLER}\n`),
    `${key},${ROWS - 1},the later line\n`,
  ]);
  writeFileSync(join(cwd, 'in.csv'), lines.join(''));
  await execute(`CREATE TABLE ${ks}.t ${SHAPE}`);
  expect((await cqlts(['-e', `COPY ${ks}.t FROM 'in.csv'`], { cwd })).status).toBe(0);
});

/** Each physical partition takes about 100 of these rows a second. It notes the keys that are written, in order. */
async function account() {
  const keys: string[] = [];
  const to = await standIn({
    requestUnits: 18_000,
    partitions: 4,
    intercept: ({ kind, rows }) =>
      void (kind === 'write' && rows[0].length > 0 && keys.push(String(rows[0][0]))),
  });
  /** The last key was begun before the first was finished. */
  const expectSideBySide = () => {
    const begun = Math.max(...KEYS.map((key) => keys.indexOf(key)));
    expect(keys.slice(begun).filter((key) => key === keys[0]).length).toBeGreaterThan(0);
    expect(new Set(keys)).toEqual(new Set(KEYS));
  };
  const killOnceAllAreBegun = async (running: Running) => {
    const ofLastKey = () => keys.filter((key) => key === KEYS[3]).length;
    await expect.poll(ofLastKey, { timeout: 120_000 }).toBeGreaterThan(120);
    running.child.kill('SIGKILL');
    return running.done;
  };
  return { to, killOnceAllAreBegun, expectSideBySide };
}

test.each(['gz', 'csv'])(
  'an import of %s writes large keys side by side, resumes after a kill, and rejects a row in its own words',
  async (kind) => {
    const { to, killOnceAllAreBegun, expectSideBySide } = await account();
    const [home, temporary] = [tempFolder(), tempFolder()];
    // A plain file needs no temporary folder.
    const env = { TMPDIR: kind === 'gz' ? temporary : join(temporary, 'absent') };
    const bad = [`${KEYS[2]},no number,a\n`, `${KEYS[2]},9999,${'y'.repeat(2_200_000)}\n`];
    const at = 2 * (ROWS + 1) + 100;
    const text = lines.toSpliced(at, 0, ...bad).join('');
    writeFileSync(join(cwd, `untidy.${kind}`), kind === 'gz' ? gzipSync(text, { level: 1 }) : text);
    await execute(`CREATE TABLE ${ks}.${kind} ${SHAPE}`);
    const copy = (more = '') => [
      '-e',
      `COPY ${ks}.${kind} FROM 'untidy.${kind}' WITH ERRFILE='bad-${kind}'${more}`,
    ];

    const running = startCqlts(copy(), { to, cwd, home, env });
    expect((await killOnceAllAreBegun(running)).stderr).toContain('reads ahead');
    expect(readdirSync(temporary)).toEqual([]);

    const resumed = await cqlts(copy(' AND RESUME=true'), { to, cwd, home, env });
    expect(resumed.stdout).toContain(`${lines.length} imported, 2 rejected`);
    expect(resumed.stderr + running.output()).toContain(`untidy.${kind}, line ${at + 2}`);
    expect(
      readFileSync(join(cwd, `bad-${kind}`), 'utf8')
        .split(/(?<=\n)/)
        .sort(),
    ).toEqual(bad.sort());
    expectSideBySide();
    await expectSameBytes(`${ks}.${kind}`, `${ks}.t`);
  },
);

test('a full or missing TMPDIR stops the import of gzip, naming the remedy', async () => {
  const { to } = await account();
  await execute(`CREATE TABLE ${ks}.stopped ${SHAPE}`);
  writeFileSync(join(cwd, 'in.gz'), gzipSync(lines.join(''), { level: 1 }));
  const env = { TMPDIR: join(cwd, 'absent') };
  const { status, stderr } = await cqlts(['-e', `COPY ${ks}.stopped FROM 'in.gz' WITH MAXSPILLSIZE=10`], {
    to,
    cwd,
    env,
  });
  expect(stderr).toMatch(/Cannot keep waiting rows in .*absent.*Set TMPDIR .* or MAXSPILLSIZE to 0/);
  expect(status).toBe(2);
});

test('migrate cuts a range after each large partition, resumes such ranges, and its dry run names the key that sets the time', async () => {
  const { to, killOnceAllAreBegun, expectSideBySide } = await account();
  const home = tempFolder();
  const args = ['migrate', url(`${ks}/t`), url(`${ks}/migrated`, to)];
  await killOnceAllAreBegun(startCommand(args, { to, home }));
  const resumed = await summaryOf([...args, '--resume', '--no-read-back'], 0, { to, home });
  expect(resumed).toMatchObject({ written: KEYS.length * ROWS });
  expectSideBySide();
  await expectSameBytes(`${ks}.migrated`, `${ks}.t`);

  const { tables } = await summaryOf([...args, '--dry-run', '--throughput', '60000'], 0, { to });
  expect(tables[0].slowestKey).toMatchObject({ share: 0.25, seconds: expect.closeTo(30, -1) });
});

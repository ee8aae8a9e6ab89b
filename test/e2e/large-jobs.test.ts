// Jobs large enough to start worker threads by themselves, and to use each buffer many times over.
import { createHash } from 'node:crypto';
import { pathToFileURL } from 'node:url';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { copyScene, csvLines } from '../support/copy-scene.js';
import { storedRows } from '../support/database.js';
import { summaryOf, url } from '../support/keyspaces.js';
import { intBytes, linesOf } from '../support/numbered-rows.js';

const KEYS = 9000;
const LINES = 10_000;
const isBad = (line: number) => line % 777 === 776;
const digitsOf = (line: number) =>
  createHash('sha256')
    .update(String(line))
    .digest('hex')
    .repeat(60 + (line % 9));
const lineOf = (line: number) => `${line % KEYS},0x${digitsOf(line)}${isBad(line) ? 'zz' : ''}`;

const EIGHT_CORES = `import os from 'node:os';
import { syncBuiltinESMExports } from 'node:module';
os.availableParallelism = () => 8;
syncBuiltinESMExports();`;

it('keeps order, line numbers and bytes in the workers that a large machine starts', async () => {
  const scene = await copyScene('k int PRIMARY KEY, v blob');
  scene.put('cores.mjs', EIGHT_CORES);
  const shell = { env: { NODE_OPTIONS: `--import ${pathToFileURL(join(scene.folder, 'cores.mjs'))}` } };
  expect((await scene.load(csvLines(10, lineOf), '', shell)).stdout).toContain('Using 1 child processes');

  const lines = Array.from({ length: LINES }, (_, line) => line);
  const result = await scene.load(csvLines(LINES, lineOf), "ERRFILE='bad.csv'", shell);
  expect(result.stdout).toContain('Using 2 child processes');
  expect(result.status).toBe(2);
  expect(result.stderr).toContain('in.csv, line 777,');
  expect(scene.lines('bad.csv')).toEqual(lines.filter(isBad).map(lineOf).sort());

  const winners = new Map(lines.filter((line) => !isBad(line)).map((line) => [intBytes(line % KEYS), line]));
  const stored = await storedRows(scene.table);
  expect(stored.length).toBe(winners.size);
  expect(stored.filter(({ k, v }) => v !== digitsOf(winners.get(k))).map(({ k }) => k)).toEqual([]);

  await scene.succeed(`COPY ${scene.table} TO 'out.csv' WITH MAXOUTPUTSIZE=3333`, shell);
  const parts = scene.files().filter((name) => name.startsWith('out.csv'));
  const exported = linesOf(parts.map(scene.text).join(''));
  const expected = [...winners.values()].map(lineOf).sort();
  expect([parts.length, exported.length]).toEqual([3, expected.length]);
  expect(exported.filter((line, at) => line !== expected[at]).length).toBe(0);
});

it('counts a partition once although it spans many pages', async () => {
  const scene = await copyScene('k text, c int, PRIMARY KEY (k, c)');
  const keyOf = (line: number) => String(line % 12).padStart(1000, 'k');
  expect((await scene.load(csvLines(24_000, (line) => `${keyOf(line)},${line}`))).status).toBe(0);
  expect(await summaryOf(['count', url(scene.table.replace('.', '/'))])).toMatchObject({
    tables: [{ rows: 24_000, partitions: 12 }],
  });
});

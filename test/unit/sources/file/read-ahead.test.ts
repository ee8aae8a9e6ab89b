// Whatever place rows wait in, a job must see what it sees without reading ahead, in the same order for each key.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, test, vi } from 'vitest';
import { ChangedError } from '../../../../src/core/errors.js';
import { cellsOf } from '../../../../src/core/rows.js';
import { runJob } from '../../../../src/pipeline/run-job.js';
import { openFileReader } from '../../../../src/sources/file/file-reader.js';
import { fileSource } from '../../../../src/sources/file/file-source.js';
import { withReadAhead } from '../../../../src/sources/file/read-ahead.js';
import { quietContext } from '../../../support/jobs.js';
import { fieldsOf, filesOf } from '../../../support/reading.js';

const fields = fieldsOf({ k: 'text', c: 'int', v: 'text' });
const table = { columns: fields.map((field, at) => ({ ...field, role: at ? 'regular' : 'partition' })) };
const ROWS = 600;
/** Makes each key larger than its share of the sink. */
const FILLER = 'x'.repeat(1400);

const numbers = (count: number) => Array.from({ length: count }, (_, at) => at);
const sorted = (keys: string, record: (key: string, c: number) => string) =>
  [...keys].flatMap((key) => numbers(ROWS).map((c) => record(key, c)));
const plain = (key: string, c: number) => `${key},${c},${FILLER}\n`;
function untidy(key: string, c: number) {
  if (c % 97 === 0) return `${key},no number,${c}\r\n`;
  if (c % 89 === 0) return `${key},${c},"never closed\r\n`;
  return `${key},${c},"é\n${FILLER.slice(c % 50)}\n""${c}"""\r\n${c % 7 ? '' : '\r\n'}`;
}
const object = (k: string, c: number) => JSON.stringify(c % 97 < 96 ? { k, c, v: FILLER } : [k, c], null, 1);
const UNTIDY = `\uFEFFk,c,v\r\n${sorted('abcd', untidy).join('')}`;
const PLAIN = sorted('abcd', plain).join('');

afterEach(() => void vi.unstubAllEnvs());

/** Runs a job whose sink settles nothing until the input is read through and the last key has come, and then a few rows at a time. */
async function load(input, { options = {}, readsAhead = true, resumed = undefined, onRow = undefined } = {}) {
  const stopping = new AbortController();
  const context = quietContext(stopping.signal);
  const reader = await openFileReader({ input, fields, explicit: true, options, reporter: context.reporter });
  const [written, failed, held] = [[], [], []];
  let snapshot, timer, isReadThrough;
  let isOpen = !readsAhead;
  const chunks = reader.chunks.bind(reader);
  reader.chunks = async function* (isDone) {
    yield* chunks(isDone);
    isReadThrough = true;
  };
  const settleSome = () => {
    isOpen ||= isReadThrough && held.some(([chunk, index]) => String(cellsOf(chunk.rows, index)[0]) === 'd');
    if (!isOpen) return;
    for (const [chunk, index] of held.splice(0, 300)) {
      if (stopping.signal.aborted) return;
      const [k, c, v] = cellsOf(chunk.rows, index);
      const isRefused = c.readInt32BE() % 101 === 100;
      if (!isRefused) written.push(`${k} ${c.readInt32BE()} ${v}`);
      chunk.settle(index, isRefused ? { kind: 'refused', cause: 'refused' } : { kind: 'written' });
      onRow?.(written.length, stopping);
    }
  };
  const sink = async (control) => {
    if (readsAhead) control.reportSkew();
    timer = setInterval(settleSome, 1);
    return {
      write(chunk) {
        for (const index of numbers(chunk.rows.count)) if (!chunk.isSettled(index)) held.push([chunk, index]);
      },
      drain: () =>
        vi.waitUntil(() => held.length === 0 || control.signal.aborted, { interval: 1, timeout: 30_000 }),
      commit() {},
    };
  };
  const source = withReadAhead(fileSource({ fields, parts: [{ open: () => reader }] }), table, {});
  const { counts, stopped } = await runJob(
    { source, sink },
    {
      ...context,
      failures: {
        add: ({ cause, original }) => void failed.push(`${original.place} ${cause} ${original.bytes}`),
      },
      checkpoint: { resumed, track: (given) => (snapshot = given), save() {}, freeze() {} },
    },
  ).finally(() => clearInterval(timer));
  return { written, failed, counts, stopped, state: await snapshot() };
}

async function expectAsWithout(input, { written, failed, counts }, options = {}) {
  const expected = await load(input, { options, readsAhead: false });
  const byKey = (rows: string[]) => rows.toSorted((a, b) => a.charCodeAt(0) - b.charCodeAt(0));
  expect(counts).toEqual(expected.counts);
  expect(byKey(written).join('\n') === byKey(expected.written).join('\n')).toBe(true);
  expect(failed.sort()).toEqual(expected.failed.sort());
}

function expectSideBySide({ written }) {
  expect(written.findIndex((row) => row[0] === 'd')).toBeLessThan(
    written.findLastIndex((row) => row[0] === 'a'),
  );
}

function withoutTemporaryFolder({ folder }) {
  vi.stubEnv('TMPDIR', join(folder, 'absent'));
}

test.each([
  ['untidy CSV', { a: UNTIDY }, {}],
  ['the same in worker threads', { a: UNTIDY }, { numProcesses: 2 }],
  ['a part of it, in small chunks', { a: UNTIDY }, { chunkSize: 7, skipRows: 10, maxRows: 2500 }],
  ['no last line end', { a: PLAIN.trimEnd() }, {}],
  [
    'keys that go on in the next file',
    { a: `k,c,v\n${PLAIN}`, b: `k,c,v\n${sorted('da', plain).join('')}` },
    {},
  ],
  [
    'scattered rows of large keys',
    {
      a:
        PLAIN +
        numbers(900)
          .map((c) => plain('abcde'[c % 5], c))
          .join(''),
    },
    {},
  ],
  ['JSON arrays', { 'a.json': `[${sorted('ab', object).join(',\n')}]\n[${sorted('cd', object)}]` }, {}],
])('needs no temporary folder for %s', async (_, files, options) => {
  const input = filesOf(files);
  withoutTemporaryFolder(input);
  const run = await load(input, { options });
  await expectAsWithout(input, run, options);
  expectSideBySide(run);
});

test.each([
  ['gzip', gzipSync(UNTIDY)],
  ['UTF-16', Buffer.from(UNTIDY, 'utf16le')],
  ['Windows-1252 that begins as ASCII', Buffer.from(`${PLAIN}${sorted('ab', untidy).join('')}`, 'latin1')],
])('lets the rows of %s wait in the temporary folder', async (_, content) => {
  const input = filesOf({ a: content });
  const run = await load(input);
  await expectAsWithout(input, run);
  expectSideBySide(run);
});

test('resumes with exactly the rows that were not settled, twice over', async () => {
  const input = filesOf({ a: UNTIDY });
  withoutTemporaryFolder(input);
  const onRow = (rows: number, stopping: AbortController) => rows === 700 && stopping.abort();
  const first = await load(input, { onRow });
  const second = await load(input, { onRow, resumed: first.state });
  const last = await load(input, { resumed: second.state });
  expect(last.written.length).toBeGreaterThan(500);
  const runs = [first, second, last];
  const [written, failed] = [runs.flatMap((run) => run.written), runs.flatMap((run) => run.failed)];
  await expectAsWithout(input, { written, failed, counts: last.counts });
});

test('stops if the file changes while rows wait in it', async () => {
  const input = filesOf({ a: PLAIN });
  const onRow = (rows: number) => rows === 1 && appendFileSync(input.paths, plain('e', 0));
  expect((await load(input, { onRow })).stopped?.error).toBeInstanceOf(ChangedError);
});

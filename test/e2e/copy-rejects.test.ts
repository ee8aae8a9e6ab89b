import { expect, test, vi } from 'vitest';
import { copyScene, csvLines } from '../support/copy-scene.js';
import { execute } from '../support/index.js';

const printedCopies = (stderr: string) => stderr.match(/(?<=^ {2})COPY .*;$/gm) ?? [];

test('the printed COPY reads an error file as its source was read', async () => {
  const scene = await copyScene('k int PRIMARY KEY, a double, b date, c blob');
  const { stderr } = await scene.load(
    'k;a;b;c\n0;0;;\n1;1.234,5;31/01/2020;yv4=\noops;1.234;01/02/2020;cafe\n',
    'SKIPROWS=1 AND HEADER=true',
  );
  const [name] = scene.files().filter((file) => file.endsWith('.err'));
  scene.put(name, scene.text(name).replace('oops', '2'));
  await scene.succeed(printedCopies(stderr)[0]);
  expect(await scene.stored()).toEqual([
    [1, 1234.5, '2020-01-31', '0xcafe'],
    [2, 1234, '2020-02-01', '0x71a7de'],
  ]);
});

test('a stray comma among the rejected records does not change the meaning of their points', async () => {
  const scene = await copyScene('k int PRIMARY KEY, a double');
  const { stderr } = await scene.load('1,0.5\noops,1.234\n3,"1,5"\n', "ERRFILE='e'");
  scene.put('e', scene.text('e').replace('oops', '2'));
  await scene.run(printedCopies(stderr)[0]);
  expect(await scene.stored('a')).toEqual([[0.5], [1.234]]);
});

test('the printed COPY for an ordinary file has no options', async () => {
  const scene = await copyScene('k int PRIMARY KEY, a double');
  const { stderr } = await scene.load('1,0.125\noops,1.5\n', "ERRFILE='e'");
  expect(printedCopies(stderr)).toEqual([`COPY ${scene.table} FROM 'e';`]);
});

test('files that were read differently get an error file each, and columns that differ no options', async () => {
  const scene = await copyScene('k int PRIMARY KEY, a double, b double');
  scene.put('one', '1;1.234,5;1.5\nx;1.234;1.234\n');
  scene.put('two', '2|1|1\ny|1|1\n');
  const { stderr } = await scene.run(`COPY ${scene.table} FROM 'one, two' WITH ERRFILE='e'`);
  expect(stderr).toContain('Their columns differ in format');
  expect(printedCopies(stderr)).toEqual([
    `COPY ${scene.table} FROM 'e' WITH DELIMITER=';';`,
    `COPY ${scene.table} FROM 'e.1' WITH DELIMITER='|';`,
  ]);
});

test('two jobs with one ERRFILE each name the file that holds their own records', async () => {
  const scene = await copyScene('k int PRIMARY KEY, v text');
  const first = scene.start(`COPY ${scene.table} FROM STDIN`);
  first.child.stdin.write('1,a\nfirst,a\n');
  await vi.waitUntil(() => first.output().includes('Failed to import'), { timeout: 60_000 });
  const second = await scene.load('2,b\nsecond,b\n');
  first.child.stdin.end('later,a\n');
  const filed = ({ stderr }) => scene.text(/failed rows written to (.*)/.exec(stderr)![1]);
  expect([filed(await first.done), filed(second)]).toEqual(['first,a\nlater,a\n', 'second,b\n']);
});

test('a list with a zero-length number is rejected, since the server would change it', async () => {
  const scene = await copyScene('k int PRIMARY KEY, f frozen<list<int>>, l list<int>, t list<text>');
  const { status, stderr } = await scene.load(`1,[blobAsInt(0x)],,\n2,,[blobAsInt(0x)],\n3,[1],[],['']\n`);
  expect([status, stderr.match(/(?<=column )\w(?=: an item has zero length)/g)]).toEqual([2, ['f', 'l']]);
  expect(await scene.stored()).toEqual([[3, [1], null, ['']]]);
});

test('a static counter is exported once, so that an import adds it once', async () => {
  const scene = await copyScene('k int, c int, s counter STATIC, n counter, PRIMARY KEY (k, c)');
  const add = (k, c) => `UPDATE ${scene.table} SET s = s + 5, n = n + 1 WHERE k = ${k} AND c = ${c}`;
  await execute(add(1, 1), add(1, 2), add(1, 3), add(2, 1));
  expect((await scene.roundTrip('PAGESIZE=2')).stderr).not.toContain('static counter');
});

test('an import warns once of a static counter that is repeated within a partition', async () => {
  const scene = await copyScene('k int, c int, s counter STATIC, t counter STATIC, PRIMARY KEY (k, c)');
  const { stderr } = await scene.load('1,1,5,\n1,2,,5\n2,1,,5\n3,1,5,5\n2,2,,5\n3,2,5,5\n', 'DRYRUN=true');
  expect(stderr.match(/A static counter.*/g)).toEqual([expect.stringContaining('repeats t where k = 2.')]);
});

test("a rejected record's line has the words that scripts search cqlsh's messages for", async () => {
  const scene = await copyScene('k int PRIMARY KEY, v int');
  const { stderr } = await scene.load('1,1\n2,x\n,3\n4\n');
  expect(stderr.match(/Failed to import.*/g)).toEqual([
    expect.stringMatching(
      /^Failed to import 1 rows: ParseError - in.csv, line 2, column v, value 'x': .* \(ParseError - Failed to parse x, given up without retries\)$/,
    ),
    expect.stringMatching(/ParseError - in.csv, line 4: Invalid row length .* \(given up without retries\)$/),
    expect.stringMatching(
      /line 3, column k: .* \(ParseError - Cannot insert null value for primary key column 'k', given up without retries\)$/,
    ),
  ]);
});

test.each([0, 2])('null keys count against MAXPARSEERRORS with %i workers', async (workers) => {
  const scene = await copyScene('k int PRIMARY KEY, v text');
  const { status, stderr } = await scene.load(
    '1,a\n,b\n,c\n,d\n',
    `MAXPARSEERRORS=1 AND NUMPROCESSES=${workers}`,
  );
  expect([status, stderr]).toEqual([2, expect.stringContaining('MAXPARSEERRORS')]);
});

test('workers cut, check and order a large untidy file as its lines say', async () => {
  const scene = await copyScene('k int PRIMARY KEY, v text');
  // Each record has two lines, so that about half of the file's pieces end inside one.
  const valueOf = (index: number) => `${index}\n${'x'.repeat(40)}`;
  const keyOf = (index: number) => (index === 29_998 ? '' : index % 7 === 0 ? index % 10 : index % 4500);
  const file = csvLines(30_000, (index) => `${keyOf(index)},"${valueOf(index)}"`);
  const { stderr } = await scene.load(file, "NUMPROCESSES=2 AND ERRFILE='e'");
  expect(stderr).toContain(`in.csv, line ${2 * 29_998 + 1}`);
  expect(scene.text('e')).toBe(`,"${valueOf(29_998)}"\n`);
  const latest = new Map(Array.from({ length: 30_000 }, (_, index) => [keyOf(index), valueOf(index)]));
  latest.delete('');
  expect(new Map(await scene.stored())).toEqual(latest);
});

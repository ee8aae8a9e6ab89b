// Many rows are read back with one request, and each that does not show is found all the same.
import { expect, test } from 'vitest';
import { cqlts, execute, freshKeyspace, standIn } from '../support/index.js';
import { summaryOf, url } from '../support/keyspaces.js';

const ROWS = 2000;
const COLUMNS = 'a int, b int, c text, v text, s set<int>';
/** Each gives the `a` of a row. */
const SHAPES: Record<string, [key: string, a: (row: number) => number]> = {
  'small partitions': ['(a, c, b)) WITH CLUSTERING ORDER BY (c DESC, b ASC', (row) => row >> 2],
  'one large partition': ['(a, c, b)', () => 0],
  'one row under each composite key': ['((a, b, c))', (row) => row],
};

/** Migrates into a table in which 4 rows are hidden and 1 is newer. Returns the reads of its rows. */
async function migrate(shape: string, { refused = /^$/, otherRows = 0 } = {}): Promise<string[]> {
  const [key, a] = SHAPES[shape];
  const [ks, to] = [await freshKeyspace(), await standIn({ service: 'cassandra' })];
  await execute(
    ...['src', 'dst'].map((name) => `CREATE TABLE ${ks}.${name} (${COLUMNS}, PRIMARY KEY ${key})`),
  );
  const load = (table: string, first: number, count: number): string => {
    const lines = Array.from({ length: count }, (_, at) => first + at).map(
      (row) => `${a(row)},${row},c${row % 3},value ${row},"{1,2}",10,10\n`,
    );
    return `COPY ${ks}.${table} (a, b, c, v, s) FROM STDIN WITH HEADER=true AND PRESERVEWRITETIME=true;\na,b,c,v,s,writetime(v),writetime(s)\n${lines.join('')}\\.\n`;
  };
  const loaded = await cqlts([], {
    stdin: load('src', 0, ROWS) + (otherRows ? load('dst', ROWS, otherRows) : ''),
  });
  expect(loaded.status, loaded.stderr).toBe(0);
  const where = (row: number): string => `WHERE a = ${a(row)} AND b = ${row} AND c = 'c${row % 3}'`;
  await execute(
    `DELETE FROM ${ks}.dst ${where(100)}`,
    `UPDATE ${ks}.dst SET s = s - {2} ${where(500)}`,
    `UPDATE ${ks}.dst USING TIMESTAMP 10 SET v = 'value 901' ${where(900)}`,
    `UPDATE ${ks}.dst USING TIMESTAMP 10 AND TTL 9000 SET v = 'value 1300' ${where(1300)}`,
    `UPDATE ${ks}.dst SET v = 'newer' ${where(1700)}`,
  );

  const reads: string[] = [];
  to.intercept(({ kind, table, text }) => {
    if (kind !== 'read' || !table.endsWith('dst') || !text.includes('?')) return undefined;
    reads.push(text);
    return refused.test(text) ? { reply: 'syntax' } : undefined;
  });
  const summary = await summaryOf(['migrate', url(`${ks}/src`), url(`${ks}/dst`, to)], 2, { to });
  expect(summary).toMatchObject({ written: ROWS, hidden: 4, newer: 1 });
  return reads;
}

test.concurrent.each(Object.keys(SHAPES))('%s take few reads', async (shape) => {
  expect((await migrate(shape)).length).toBeLessThan(ROWS / 10);
});

test.concurrent('a target that holds far more rows is read only in part', async () => {
  const reads = await migrate('small partitions', { otherRows: 5 * ROWS });
  const limits = reads.map((text) => Number(/LIMIT (\d+)$/.exec(text)?.[1]));
  expect(limits.reduce((sum, limit) => sum + limit)).toBeLessThan(5 * ROWS);
});

test.concurrent('small partitions take few reads also without token ranges', async () => {
  const reads = await migrate('small partitions', { refused: /token\(\?/ });
  expect(reads.length).toBeLessThan(ROWS / 10);
});

test.concurrent('a server that knows no form of a bulk read is asked row by row', async () => {
  const refused = /token\(\?|IN \?/;
  const reads = await migrate('small partitions', { refused });
  expect(reads.filter((text) => refused.test(text)).length).toBeGreaterThan(0);
});

import { expect, it, vi } from 'vitest';
import { CqltsError } from '../../../../src/core/errors.js';
import { borrowCopy } from '../../../../src/core/memory.js';
import { parseJob } from '../../../../src/transfer/files/source-parser.js';
import { defaultWorkers, WorkerPool } from '../../../../src/transfer/workers/pool.js';
import { fieldsOf } from '../../../support/reading.js';

vi.mock('node:os', async (original) => ({ ...(await original()), availableParallelism: () => 8 }));

const RECORD = '{"id":7}';
const ROW = '0000000400000007';
const block = { spans: Uint32Array.of(0, RECORD.length), skip: 0, encodingFault: '' };
const fields = fieldsOf({ id: 'int' });
const parser = (pool: WorkerPool, mapping?: Map<string, string>) =>
  pool.bind(parseJob, { format: 'json', columns: { fields, mapping }, fields, styles: [{}] });

it('moves borrowed input to the worker and back, and leaves other input where it is', async () => {
  const pool = new WorkerPool(1);
  const [borrowed, foreign] = [borrowCopy([Buffer.from(RECORD)]), Buffer.from(RECORD)];
  for (const text of [borrowed, foreign]) {
    const { input, output } = await parser(pool)(text, block);
    expect([input.toString(), output.toString('hex')]).toEqual([RECORD, ROW]);
  }
  expect([borrowed.length, foreign.toString()]).toEqual([0, RECORD]);
  await pool.close();
});

it('passes failures on, and fails calls that closing cuts off', async () => {
  const pool = new WorkerPool(1);
  const broken = parser(pool, new Map([['a', 'nowhere']]));
  await expect(broken(Buffer.from(RECORD), block)).rejects.toBeInstanceOf(CqltsError);
  await expect(broken(Buffer.from(RECORD), block)).rejects.toThrow('MAPPING names nowhere');
  await pool.close();

  const cutOff = expect(parser(pool)(Buffer.from(RECORD), block)).rejects.toThrow('stopped');
  await pool.close();
  await cutOff;
});

it('starts no workers for a small job or on two cores', () => {
  expect([defaultWorkers(1e6, 16), defaultWorkers(1e10, 2), defaultWorkers(1e10, 4)]).toEqual([0, 0, 2]);
  expect([new WorkerPool(undefined, 1e10).size, new WorkerPool(0, 1e10).size]).toEqual([2, 0]);
});

it('grows as a job of unknown size proves large', async () => {
  const pool = new WorkerPool();
  const parse = parser(pool);
  const sizes = [];
  for (let blocks = 0; blocks < 4; blocks++) {
    const { output } = await parse(Buffer.from(RECORD.padEnd(12e6)), block);
    expect(output.toString('hex')).toBe(ROW);
    sizes.push(pool.size);
  }
  expect(sizes).toEqual([0, 1, 2, 2]);
  await pool.close();
});

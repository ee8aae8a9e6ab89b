import { expect, it } from 'vitest';
import { RowWindow, WINDOW_ROWS } from '../../../../src/sinks/table/row-window.js';

it('gives no two open rows one number, also when it is full and rows settle out of order', () => {
  const total = 2 * WINDOW_ROWS;
  const settled: number[] = [];
  const offsets = Uint32Array.from({ length: total + 1 }, (_, row) => row);
  const load = {
    rows: { bytes: Buffer.alloc(total), offsets, count: total },
    settle: (row) => settled.push(row),
  };
  const window = new RowWindow();
  const open: number[] = [];
  for (let row = 0; row < total || open.length > 0;) {
    while (row < total && !window.isFull) open.push(window.admit(load, row++));
    expect(window.size).toBe(open.length);
    for (const id of open.splice(row % Math.max(1, open.length - 999), 1000))
      window.settle(id, { kind: 'written' });
  }
  expect([settled.length, new Set(settled).size, window.bytes]).toEqual([total, total, 0]);
});

it('is full when a few unsettled rows keep many loads in memory', () => {
  const rows = { bytes: Buffer.alloc(2 ** 20), offsets: Uint32Array.of(0, 8, 2 ** 20), count: 2 };
  const window = new RowWindow();
  const stuck = [];
  while (!window.isFull) {
    const load = { rows, otherBytes: 3 * 2 ** 20, settle() {} };
    stuck.push(window.admit(load, 0));
    window.settle(window.admit(load, 1), { kind: 'written' });
  }
  expect(stuck).toHaveLength(6);
  window.settle(stuck[3], { kind: 'written' });
  expect(window.isFull).toBe(false);
});

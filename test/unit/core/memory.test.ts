import { expect, it } from 'vitest';
import { borrow, borrowCopy, giveBack, isBorrowed, LARGE_BUFFER } from '../../../src/core/memory.js';

it('lends memory again once it is back, and to one owner at a time', () => {
  const first = borrow(100_000);
  expect(first.length).toBeGreaterThanOrEqual(100_000);
  expect(borrow(100_000).buffer === first.buffer).toBe(false);
  giveBack(first.subarray(5, 10));
  giveBack(first);
  const [second, third] = [borrow(90_000), borrow(90_000)];
  expect([second.buffer === first.buffer, third.buffer === first.buffer]).toEqual([true, false]);
  expect(second.length).toBeGreaterThanOrEqual(90_000);
});

it("leaves alone memory that is someone else's", () => {
  const foreign = Buffer.alloc(LARGE_BUFFER, 'x');
  giveBack(foreign);
  expect(borrow(LARGE_BUFFER).buffer === foreign.buffer).toBe(false);
  expect([isBorrowed(foreign), isBorrowed(borrowCopy([foreign]))]).toEqual([false, true]);
});

it('keeps only so much in reserve', () => {
  const buffers = Array.from({ length: 64 }, () => borrow(2 ** 20));
  buffers.forEach(giveBack);
  giveBack(borrow(2 ** 25));
  const known = new Set(buffers.map(({ buffer }) => buffer));
  expect(buffers.filter(() => known.has(borrow(2 ** 20).buffer)).length).toBe(16);
});

it('joins parts', () => {
  expect(borrowCopy([Buffer.from('ab'), Buffer.alloc(0), Buffer.from('c')]).toString()).toBe('abc');
  expect(borrowCopy([])).toHaveLength(0);
});

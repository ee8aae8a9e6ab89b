import { expect, test } from 'vitest';
import { parseJson } from '../../../src/core/parse-json.js';

test('brackets in strings, and those that have closed, do not count as depth', () => {
  const value = { text: `\\"${'['.repeat(2000)}\\`, spans: Array.from({ length: 2000 }, () => [{}]) };
  expect(parseJson(JSON.stringify(value))).toEqual(value);
});

test.each([
  `[${'1,[[0,1],[0,1],'.repeat(6000)}[3,4]],"a":1}`,
  `["\\\\",${'{"a":'.repeat(1000)}0${'}'.repeat(1000)}]`,
])('refuses deep nesting, case %#', (text) => {
  expect(() => parseJson(text)).toThrow('nested more than 1000 levels deep');
});

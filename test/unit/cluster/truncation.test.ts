import { expect, test } from 'vitest';
import { wasTruncatedSince, type Truncation } from '../../../src/cluster/schema/truncation.js';

const MINUTE = 60_000;
const START = Date.now() - 10 * MINUTE;

/** @param time Of the TRUNCATE on the node's clock, from the start of the job. */
function answer(node: string, time?: number): Truncation {
  const record = time === undefined ? undefined : (START + time).toString(16).padStart(40, '0');
  return { node, record, askedAt: START };
}

test.each<[string, Truncation | undefined, Truncation | undefined, boolean | undefined, number?]>([
  ['a server that does not tell', undefined, undefined, false],
  ['one node with the same record', answer('a', -100), answer('a', -100), false],
  ['one node with a new record', answer('a', -200), answer('a', -100), true],
  ['a peer without a record', answer('a'), answer('b'), false],
  ['a peer with one from during the job', answer('a'), answer('b', 1000), true],
  ['the same, soon after one before the job', answer('a', -1000), answer('b', 1000), true],
  ['the same, with a clock that is behind', answer('a'), answer('b', -5 * MINUTE), true, -6 * MINUTE],
  ['a peer with the one from just before the job', answer('a', -1000), answer('b', -990), false],
  [
    'an old one, with a clock that is ahead',
    answer('a', -5 * MINUTE),
    answer('b', MINUTE),
    false,
    6 * MINUTE,
  ],
  ['one from before the first node joined', answer('a'), answer('b', -5 * MINUTE), false],
  ['one that was under way at the start', answer('a'), answer('b', -1000), undefined],
  ['a node that has joined since', answer('a'), answer('c'), undefined],
  ['a peer that does not tell', answer('a'), undefined, undefined],
  ['a record of another form', answer('a'), { ...answer('b'), record: '00' }, undefined],
])('%s', async (_, then, now, expected, clockLead = 0) => {
  const session = { query: async () => [{ now: { getDate: () => new Date(Date.now() + clockLead) } }] };
  expect(await wasTruncatedSince(then, now, session, [{ hostId: 'a' }, { hostId: 'b' }])).toBe(expected);
});

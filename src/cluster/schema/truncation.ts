// A TRUNCATE needs every node to be up, and each keeps a record of the last one, with the time on its own clock.
import type { Queryable } from '../queryable.js';
import type { Node } from '../topology.js';

/** What a node knows of a table's last TRUNCATE. */
export interface Truncation {
  readonly node: string;
  /** In hexadecimal: a position in the node's commit log, and a time. Undefined if there was none. */
  readonly record?: string;
  /** When the node was asked, on this machine's clock. */
  readonly askedAt: number;
}

const RECORD_BYTES = 20;
/** A node notes the time when it begins a TRUNCATE, which by default may take so long. */
const LONGEST_TRUNCATE_MS = 60_000;
/** How far apart two nodes' times for one TRUNCATE may be. */
const SAME_TRUNCATE_MS = 5000;

/**
 * Whether the table was truncated between two answers, which may be those of different nodes. Undefined if they cannot tell.
 * @param session To the node that gave the second answer.
 * @param members The nodes that were in the cluster at the first.
 */
export async function wasTruncatedSince(
  then: Truncation | undefined,
  now: Truncation | undefined,
  session: Queryable,
  members: readonly Pick<Node, 'hostId'>[],
): Promise<boolean | undefined> {
  if (!then) return false;
  if (!now) return undefined;
  if (now.node === then.node) return now.record !== undefined && now.record !== then.record;
  // A node that has joined since knows nothing of an earlier TRUNCATE.
  if (now.record === undefined) return members.some(({ hostId }) => hostId === now.node) ? false : undefined;
  const time = timeOf(now);
  if (time === undefined) return undefined;
  const age = then.askedAt + (await readClockLead(session)) - time;
  if (age <= 0) return true;
  // One that was under way at the start has an earlier time, but the first node had no record of it yet.
  const wasKnown = Math.abs(time - (timeOf(then) ?? Infinity)) <= SAME_TRUNCATE_MS;
  return wasKnown || age > LONGEST_TRUNCATE_MS ? false : undefined;
}

/** How far the node's clock is ahead of this machine's, at the least. */
async function readClockLead(session: Queryable): Promise<number> {
  const [{ now }] = await session.query("SELECT now() AS now FROM system.local WHERE key='local'");
  return (now as { getDate(): Date }).getDate().getTime() - Date.now();
}

function timeOf({ record = '' }: Truncation): number | undefined {
  const bytes = Buffer.from(record, 'hex');
  return bytes.length === RECORD_BYTES ? Number(bytes.readBigInt64BE(RECORD_BYTES - 8)) : undefined;
}

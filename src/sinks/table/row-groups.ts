// Sorts rows, known by their numbers, into the groups that one request can read.
import { WINDOW_ROWS } from './row-window.js';

/** A gap between tokens of so many times the usual one may hold many other rows. */
const WIDEST_GAP = 32;
/** For fewer partitions, a read of their keys costs less than one of a range. */
const MIN_PARTITIONS = 4;
/** More rows of one partition are worth a request of their own. */
const SMALL_PARTITION_ROWS = 16;

export interface RowGroup {
  readonly ids: number[];
}

export interface Grouping<Group extends RowGroup> {
  readonly groups: Group[];
  /** The rows that are in none. */
  readonly rest: number[];
}

interface Partitions extends RowGroup {
  /** One row of each. */
  readonly firstRows: number[];
  /** The most rows that one has. */
  longest: number;
}

/**
 * The runs of rows whose tokens lie close together, as those of a scan or an export do. Each is in the order of its tokens.
 * @param tokenOf A 32-bit number.
 */
export function tokenRuns(ids: readonly number[], tokenOf: (id: number) => number): Grouping<RowGroup> {
  const sorted = sortedBy(ids, tokenOf);
  const gapBefore = (at: number): number => keyIn(sorted[at]) - keyIn(sorted[at - 1]);
  const gaps = new Float64Array(sorted.length);
  let count = 0;
  for (let at = 1; at < sorted.length; at++) if (gapBefore(at) > 0) gaps[count++] = gapBefore(at);
  const widest = count > 0 ? WIDEST_GAP * gaps.subarray(0, count).sort()[count >> 1] : 0;

  const { groups, rest }: Grouping<RowGroup> = { groups: [], rest: [] };
  for (let start = 0, end = 1, partitions = 1; start < sorted.length; end++) {
    if (end < sorted.length && gapBefore(end) <= widest) {
      partitions += Number(gapBefore(end) > 0);
      continue;
    }
    const run = idsIn(sorted, start, end);
    if (partitions >= MIN_PARTITIONS) groups.push({ ids: run });
    else rest.push(...run);
    start = end;
    partitions = 1;
  }
  return { groups, rest };
}

/** Groups of up to `most` partitions that have few of the rows each. */
export function smallPartitions(
  ids: readonly number[],
  hashOf: (id: number) => number,
  most: number,
): Grouping<Partitions> {
  const { groups, rest }: Grouping<Partitions> = { groups: [], rest: [] };
  for (const rows of equalGroups(ids, hashOf, () => Infinity)) {
    if (rows.length > SMALL_PARTITION_ROWS || most < 2) {
      rest.push(...rows);
      continue;
    }
    let group = groups.at(-1);
    if (!group || group.firstRows.length >= most)
      groups.push((group = { ids: [], firstRows: [], longest: 0 }));
    group.ids.push(...rows);
    group.firstRows.push(rows[0]);
    group.longest = Math.max(group.longest, rows.length);
  }
  if (groups.at(-1)?.firstRows.length === 1) rest.push(...(groups.pop()?.ids ?? []));
  return { groups, rest };
}

/** Groups of rows with one 32-bit hash. `most` is asked anew for the size of each. */
export function* equalGroups(
  ids: readonly number[],
  hashOf: (id: number) => number,
  most: () => number,
): Generator<number[]> {
  const sorted = sortedBy(ids, hashOf);
  for (let start = 0, end = 1; start < sorted.length; end++) {
    if (end < sorted.length && end - start < most() && keyIn(sorted[end]) === keyIn(sorted[start])) continue;
    yield idsIn(sorted, start, end);
    start = end;
  }
}

/** Each number holds a row's key and its id, since a typed array sorts far faster than an array with a comparator. */
function sortedBy(ids: readonly number[], keyOf: (id: number) => number): Float64Array {
  const entries = new Float64Array(ids.length);
  for (let at = 0; at < ids.length; at++) entries[at] = keyOf(ids[at]) * WINDOW_ROWS + ids[at];
  return entries.sort();
}

function keyIn(entry: number): number {
  return Math.floor(entry / WINDOW_ROWS);
}

function idsIn(entries: Float64Array, start: number, end: number): number[] {
  const ids: number[] = [];
  for (let at = start; at < end; at++) ids.push((entries[at] - keyIn(entries[at]) * WINDOW_ROWS) | 0);
  return ids;
}

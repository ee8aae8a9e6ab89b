// Does all that a plain INSERT needs for each row of a chunk, so that a worker thread can do it: checks the key,
// hashes it, finds the node, and lays the rows out as a batch holds them.
import type { Cluster } from '../../cluster/request-scheduler.js';
import { copyWords, wordsOf } from '../../core/byte-writer.js';
import { borrowIntegers, giveBack } from '../../core/memory.js';
import type { RowChunk } from '../../core/rows.js';
import type { Table } from '../../cql/table.js';
import type { RowFault } from '../../pipeline/contracts.js';
import type { RowField } from '../../rows/fields.js';
import { TableRow } from '../../rows/meaning.js';
import type { Conversion } from '../../workers/conversion.js';
import { Router } from './router.js';

interface Setup extends Pick<Cluster, 'ring' | 'server'> {
  readonly table: Table;
  readonly fields: readonly RowField[];
}

/** One number for each entry. The entries of one node lie together, in the order of their rows. */
export interface EntryIndex {
  /** Where each entry begins, and then where the last one ends. */
  readonly starts: Uint32Array;
  /** Its row's index in the chunk. */
  readonly rows: Uint32Array;
  /** The hash of its primary key. */
  readonly hashes: Int32Array;
}

/** The caller gives the arrays of the index, and the conversion fills them in. */
interface Details extends EntryIndex {
  /** Where each row is in the input. */
  readonly offsets: Uint32Array;
  /** What stands before each row's values, in hex. */
  readonly head: string;
}

export interface EntryFindings {
  /** How many entries each node has. */
  readonly counts: readonly number[];
  /** The rows that cannot be written. They have no entry, and neither has a row of no bytes. */
  readonly faults: readonly (RowFault & { readonly index: number })[];
}

const NO_NODE = -1;

export const batchEntries: Conversion<Setup, Details, EntryFindings> = {
  name: 'batch entries',
  isSecondary: true,
  create(setup) {
    const row = new TableRow(setup.table, setup.fields);
    const router = new Router(setup);
    return (bytes, details, out) => {
      const { offsets, starts, rows, hashes } = details;
      const counts = new Int32Array(setup.ring.nodes.length || 1);
      const byRow = { nodes: borrowIntegers(rows.length), hashes: borrowIntegers(rows.length) };
      const faults = examine(row, router, { bytes, offsets, count: rows.length }, byRow, counts);
      let total = 0;
      sortByNode(
        byRow,
        { rows, hashes },
        counts.map((count) => (total += count) - count),
      );
      Object.values(byRow).forEach(giveBack);

      const head = Buffer.from(details.head, 'hex');
      const target = out.reserve(bytes.length + total * head.length);
      out.length = writeEntries(head, { bytes, offsets }, { starts, rows: rows.subarray(0, total) }, target);
      return { counts: [...counts], faults };
    };
  },
};

interface RowKeys {
  readonly nodes: Int32Array;
  readonly hashes: Int32Array;
}

/** Fills in each row's node and hash, and counts the rows of each node. */
function examine(
  row: TableRow,
  router: Router,
  { bytes, offsets, count }: RowChunk,
  { nodes, hashes }: RowKeys,
  counts: Int32Array,
): EntryFindings['faults'] {
  const faults = [];
  for (let index = 0; index < count; index++) {
    nodes[index] = NO_NODE;
    if (offsets[index] === offsets[index + 1]) continue;
    row.load(bytes, offsets[index]);
    const fault = row.fault();
    if (fault) {
      faults.push({ index, ...fault });
      continue;
    }
    hashes[index] = row.hash(row.primaryKey);
    counts[(nodes[index] = router.nodeOf(row))]++;
  }
  return faults;
}

/** @param nextEntry For each node, its first entry. */
function sortByNode(
  { nodes, hashes: hashOfRow }: RowKeys,
  { rows, hashes }: Omit<EntryIndex, 'starts'>,
  nextEntry: Int32Array,
): void {
  for (let index = 0; index < nodes.length; index++) {
    if (nodes[index] === NO_NODE) continue;
    const entry = nextEntry[nodes[index]]++;
    rows[entry] = index;
    hashes[entry] = hashOfRow[index];
  }
}

/** Fills in `starts`, and returns the size of all entries. */
function writeEntries(
  head: Buffer,
  { bytes, offsets }: Omit<RowChunk, 'count'>,
  { starts, rows }: Omit<EntryIndex, 'hashes'>,
  target: Buffer,
): number {
  const [headWords, words, targetWords] = [head, bytes, target].map(wordsOf);
  const headSize = head.length;
  let size = (starts[0] = 0);
  for (let entry = 0; entry < rows.length; entry++) {
    size = copyWords(headWords, 0, headSize, targetWords, size);
    size = copyWords(words, offsets[rows[entry]], offsets[rows[entry] + 1], targetWords, size);
    starts[entry + 1] = size;
  }
  return size;
}

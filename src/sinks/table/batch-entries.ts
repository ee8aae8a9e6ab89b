// Does all that a plain INSERT needs for each row of a chunk, so that a worker thread can do it: checks the key,
// hashes it, finds the node, and lays the rows out as a batch holds them.
import type { Cluster } from '../../cluster/request-scheduler.js';
import { ByteWriter } from '../../core/byte-writer.js';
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

/** The index is to be filled in. */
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
    let [nodeOfRow, hashOfRow] = [new Int32Array(0), new Int32Array(0)];

    function examine(bytes: Buffer, offsets: Uint32Array): EntryFindings & { counts: number[] } {
      const counts = new Array<number>(setup.ring.nodes.length || 1).fill(0);
      const faults = [];
      if (nodeOfRow.length < offsets.length)
        [nodeOfRow, hashOfRow] = [new Int32Array(2 * offsets.length), new Int32Array(2 * offsets.length)];
      for (let index = 0; index + 1 < offsets.length; index++) {
        nodeOfRow[index] = NO_NODE;
        if (offsets[index] === offsets[index + 1]) continue;
        row.load(bytes, offsets[index]);
        const fault = row.fault();
        if (fault) {
          faults.push({ index, ...fault });
          continue;
        }
        hashOfRow[index] = row.hash(row.primaryKey);
        counts[(nodeOfRow[index] = router.nodeOf(row))]++;
      }
      return { counts, faults };
    }

    /** Returns the number of entries. */
    function sortByNode({ offsets, rows, hashes }: Details, counts: readonly number[]): number {
      let total = 0;
      const nextEntry = counts.map((count) => (total += count) - count);
      for (let index = 0; index + 1 < offsets.length; index++) {
        if (nodeOfRow[index] === NO_NODE) continue;
        const entry = nextEntry[nodeOfRow[index]]++;
        rows[entry] = index;
        hashes[entry] = hashOfRow[index];
      }
      return total;
    }

    function write(bytes: Buffer, details: Details, count: number, out: ByteWriter): void {
      const { offsets, rows, starts } = details;
      const head = new ByteWriter(Buffer.from(details.head, 'hex'));
      out.reserve(bytes.length + count * head.buffer.length);
      starts[0] = 0;
      for (let entry = 0; entry < count; entry++) {
        out.bytesByWord(head.buffer, head.words, 0, head.buffer.length);
        row.copyRow(bytes, offsets[rows[entry]], offsets[rows[entry] + 1], out);
        starts[entry + 1] = out.length;
      }
    }

    return (bytes, details, out) => {
      const findings = examine(bytes, details.offsets);
      write(bytes, details, sortByNode(details, findings.counts), out);
      return findings;
    };
  },
};

import { partitionerNamed, type Partitioner } from '../../cluster/tokens.js';
import { ByteWriter } from '../../core/byte-writer.js';
import type { RowView } from '../../rows/row-view.js';
import type { Cluster } from '../../cluster/request-scheduler.js';

const compositeKey = new ByteWriter();

/** Finds a node that holds a row. */
export class Router {
  private readonly partitioner?: Partitioner;
  private readonly rangeEnds: Float64Array;
  /** One replica for each range, so that the rows for a node make full batches. */
  private readonly owners: number[];

  constructor({ ring, server }: Pick<Cluster, 'ring' | 'server'>) {
    const partitioner =
      ring.nodes.length > 1 && ring.ranges.length > 0 ? partitionerNamed(server.partitioner) : undefined;
    this.partitioner = partitioner;
    this.rangeEnds = Float64Array.from(ring.ranges, ({ end }) => partitioner?.prefix(end) ?? 0);
    this.owners = ring.ranges.map(({ replicas }) => replicas[0] ?? 0);
  }

  nodeOf(row: RowView): number {
    if (!this.partitioner) return 0;
    const token = tokenOf(row, this.partitioner);
    let [low, high] = [0, this.rangeEnds.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.rangeEnds[middle] < token) low = middle + 1;
      else high = middle;
    }
    return this.owners[low % this.owners.length];
  }
}

/** The leading bits of the token of the row that the view is on. */
export function tokenOf({ bytes, offsets, partition }: RowView, partitioner: Partitioner): number {
  if (partition.length === 1)
    return partitioner.prefixOfKey(bytes, offsets[partition[0]] + 4, offsets[partition[0] + 1]);
  compositeKey.length = 0;
  for (const cell of partition) {
    // A two-byte length, the value and a zero.
    compositeKey.bytes(bytes, offsets[cell] + 2, offsets[cell + 1]);
    compositeKey.byte(0);
  }
  return partitioner.prefixOfKey(compositeKey.buffer, 0, compositeKey.length);
}

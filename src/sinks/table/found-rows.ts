import type { RowChunk } from '../../core/rows.js';
import type { RowView } from '../../rows/row-view.js';
import { NO_ROW } from './row-window.js';

/** Finds the rows of one reply at a time by the bytes of their keys, without allocating. */
export class FoundRows {
  /** An open hash table of where each row begins. Only the first `mask + 1` are in use. */
  private starts = new Int32Array(0);
  private mask = 0;

  /** @param row The view that `find` moves. */
  constructor(private readonly row: RowView) {}

  load({ bytes, offsets, count }: RowChunk): void {
    const { row } = this;
    const size = 2 ** Math.ceil(Math.log2(2 * count + 1));
    if (size > this.starts.length) this.starts = new Int32Array(size);
    const [starts, mask] = [this.starts.fill(NO_ROW, 0, size), (this.mask = size - 1)];
    for (let index = 0; index < count; index++) {
      row.load(bytes, offsets[index]);
      let slot = row.hash(row.primaryKey) & mask;
      while (starts[slot] !== NO_ROW) slot = (slot + 1) & mask;
      starts[slot] = offsets[index];
    }
  }

  /** Whether the reply has the key of `wanted`. If so, the view is on that row. */
  find(wanted: RowView): boolean {
    const { row, starts, mask } = this;
    for (
      let slot = wanted.hash(wanted.primaryKey) & mask;
      starts[slot] !== NO_ROW;
      slot = (slot + 1) & mask
    ) {
      row.load(row.bytes, starts[slot]);
      if (hasSameKey(row, wanted)) return true;
    }
    return false;
  }
}

function hasSameKey(one: RowView, other: RowView): boolean {
  for (let part = 0; part < one.primaryKey.length; part++)
    if (!one.hasSameCell(one.primaryKey[part], other, other.primaryKey[part])) return false;
  return true;
}

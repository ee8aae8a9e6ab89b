import { RowState, type SourceChunk } from '../../pipeline/contracts.js';
import type { RowView } from '../../rows/row-view.js';
import type { KeyQueues } from './key-queues.js';
import { SLICE, type Run } from './waiting-rows.js';

/** Of consecutive rows, from which their key counts as large. */
const LARGE_KEY_BYTES = 64 * 1024;

/** The rows of one queue, or without a hash those that go straight to the sink. */
interface KeyRun extends Run {
  readonly hash?: number;
}

/** Finds the large partition keys in a source's chunks, and divides each chunk by them. */
export class KeyRuns {
  /** The key of the latest row, and the size of its consecutive rows, also in earlier chunks. */
  private readonly latest = { hash: 0, bytes: 0 };

  constructor(private readonly row: RowView) {}

  /** Opens a queue for each new large key. Within a chunk, all the rows of a key go the same way. */
  of(chunk: SourceChunk, queues: KeyQueues): KeyRun[] {
    const { offsets, count } = chunk.rows;
    const { hashes, amongMany } = this.keysOf(chunk, queues);
    const runs: KeyRun[] = [];
    for (let index = 0; index < count; index++) {
      const hash = queues.byHash.has(hashes[index]) ? hashes[index] : undefined;
      const run = runs.at(-1);
      const isFull =
        run && (index - run.from >= SLICE.rows || offsets[index] - offsets[run.from] >= SLICE.bytes);
      if (run && run.hash === hash && (hash === undefined || !isFull)) run.to++;
      else runs.push({ from: index, to: index + 1, hash, isAmongMany: amongMany[index] === 1 });
    }
    return runs;
  }

  /** A record that is not to be written counts with the row before it, so that it does not cut a key's rows in two. */
  private keysOf(
    { rows, states }: SourceChunk,
    queues: KeyQueues,
  ): { hashes: Int32Array; amongMany: Uint8Array } {
    const { row, latest } = this;
    const { bytes, offsets, count } = rows;
    const [hashes, amongMany] = [new Int32Array(count), new Uint8Array(count)];
    let from = 0;
    let lastRow = -1;
    const takeForLarge = (to: number): void => {
      amongMany.fill(1, from, to);
      if (lastRow < from || queues.byHash.has(latest.hash)) return;
      row.load(bytes, offsets[lastRow]);
      queues.open(latest.hash, row.describe(row.partition));
    };
    for (let index = 0; index < count; index++) {
      const length = offsets[index + 1] - offsets[index];
      if (length > 0 && states[index] !== RowState.settled) {
        row.load(bytes, offsets[index]);
        const hash = row.hash(row.partition) | 0;
        if (hash !== latest.hash) {
          if (latest.bytes >= LARGE_KEY_BYTES) takeForLarge(index);
          [from, latest.hash, latest.bytes] = [index, hash, 0];
        }
        latest.bytes += length;
        lastRow = index;
      }
      hashes[index] = latest.hash;
    }
    // A key that follows a large one is likely large too, and its first rows would keep the whole chunk in memory.
    if (latest.bytes >= LARGE_KEY_BYTES || amongMany[from - 1] === 1) takeForLarge(count);
    return { hashes, amongMany };
  }
}

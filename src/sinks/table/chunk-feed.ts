import type { Statement, WriteRequest } from '../../cluster/lane/requests.js';
import { giveBack } from '../../core/memory.js';
import type { Chunk } from '../../pipeline/contracts.js';
import type { EntryFindings, EntryIndex } from './batch-entries.js';
import { KeyCounts } from './key-counts.js';
import { READY_BYTES, UNSETTLED_BYTES, type RowFeed } from './row-feed.js';
import { USUAL_LIMITS } from './row-window.js';

/** A chunk with its rows as batch entries, in borrowed memory. */
export interface EntryChunk extends EntryIndex, EntryFindings {
  readonly chunk: Chunk;
  readonly bytes: Buffer;
  /** All that stays in memory while one of its rows is unsettled. */
  readonly heldBytes: number;
}

interface OpenChunk {
  readonly entries: EntryChunk;
  /** How many of its entries wait for a batch, and how many do that or are in flight. */
  waiting: number;
  unanswered: number;
  /** The entries whose key an earlier unsettled row may have. */
  readonly deferred: number[];
  /** Those of its hashes that are in the key counts. */
  counted: Int32Array;
}

/** Consecutive entries of a chunk. */
export interface Run {
  readonly open: OpenChunk;
  from: number;
  readonly to: number;
}

/**
 * Feeds batches with whole runs of entries, so that an ordinary row costs the main thread next to nothing.
 * The rows of a failed batch move to the row feed at once. A row that has the key of an unsettled one moves there
 * when all earlier batches have been answered. So the row feed gets the rows of a key in order, and keeps that order.
 */
export class ChunkFeed {
  /** How many entries wait for a batch. */
  waiting = 0;
  private readonly open: OpenChunk[] = [];
  /** By node. */
  private readonly queues: Run[][] = [];
  private readonly keys?: KeyCounts;
  private readonly bytes = { waiting: 0, unanswered: 0, held: 0 };
  private openRows = 0;
  private turn = 0;

  /** @param ordered Whether it matters which of two rows with one key is written first. */
  constructor(
    private readonly rowFeed: RowFeed,
    private readonly statement: Statement,
    ordered: boolean,
  ) {
    if (ordered) this.keys = new KeyCounts();
  }

  get isEmpty(): boolean {
    return this.open.length === 0;
  }

  /** The row feed must always have room for all the rows here. */
  wants(rows: number): boolean {
    const { bytes, rowFeed } = this;
    return (
      rowFeed.wantsRows &&
      bytes.waiting < READY_BYTES &&
      bytes.unanswered + rowFeed.window.bytes < UNSETTLED_BYTES &&
      bytes.held + rowFeed.window.heldBytes < USUAL_LIMITS.held &&
      this.openRows + rowFeed.window.size + rows <= USUAL_LIMITS.rows
    );
  }

  take(entries: EntryChunk): void {
    const { chunk, faults } = entries;
    for (const { index, ...fault } of faults)
      if (!chunk.isSettled(index)) chunk.settle(index, { kind: 'malformed', ...fault });
    const open: OpenChunk = { entries, waiting: 0, unanswered: 0, deferred: [], counted: entries.hashes };
    this.open.push(open);
    this.openRows += entries.hashes.length;
    this.bytes.held += entries.heldBytes;
    this.queueRuns(open, this.leftOut(entries));
    if (open.waiting === 0) {
      giveBack(entries.bytes);
      this.close(open);
    }
    if (this.rowFeed.byKey) this.handOverWaiting();
  }

  /** The node whose turn it is, if one has entries waiting and is not throttled. It keeps its turn until `fill`. */
  currentNode(): number | undefined {
    const { queues } = this;
    for (let tried = 0; tried < queues.length; tried++, this.turn++) {
      const node = (this.turn %= queues.length);
      if (queues[node].length > 0 && !this.rowFeed.backlog.isResting(node)) return node;
    }
    return undefined;
  }

  /** Moves a node's next entries into the request: at least one, and no more than fit. */
  fill(request: WriteRequest, node: number, mostEntries: number, mostBytes: number): Run[] {
    const queue = this.queues[node];
    const runs: Run[] = [];
    this.turn++;
    while (queue.length > 0) {
      const { open, from, to: last } = queue[0];
      const { bytes, starts } = open.entries;
      const furthest = Math.min(last, from + mostEntries - request.count);
      const limit = starts[from] + mostBytes - request.size;
      let to = request.count === 0 ? from + 1 : from;
      while (to < furthest && starts[to + 1] <= limit) to++;
      if (to === from) break;
      request.addEntries(this.statement, bytes, starts[from], starts[to], to - from);
      runs.push(this.stopWaiting({ open, from, to }));
      if (to < last) queue[0].from = to;
      else queue.shift();
    }
    return runs;
  }

  settleWritten(runs: readonly Run[]): void {
    for (const run of runs) {
      const { chunk, rows } = run.open.entries;
      chunk.settleWritten(rows, run.from, run.to);
      this.answered(run);
    }
  }

  /** Moves the rows of a failed batch to the row feed, and returns their ids there. They are not in its backlog. */
  handOver(runs: readonly Run[]): number[] {
    const ids = runs.flatMap(({ open: { entries }, from, to }) =>
      Array.from(entries.rows.subarray(from, to), (index) => this.rowFeed.admitSent(entries.chunk, index)),
    );
    for (const run of runs) this.answered(run);
    return ids;
  }

  /** For a server that has turned out to be metered, where rows queue by their key. */
  handOverWaiting(): void {
    for (const queue of this.queues)
      this.rowFeed.putBack(this.handOver(queue.splice(0).map((run) => this.stopWaiting(run))));
  }

  /** In order, the entries that have the key of an unsettled row, or that were settled before the job was resumed. */
  private leftOut({ chunk, rows, hashes }: EntryChunk): number[] {
    const { rowFeed } = this;
    const repeated = this.keys?.add(hashes) ?? [];
    if (rowFeed.window.size === 0 && !chunk.hasSettledRows) return repeated;
    const entries = [];
    for (let entry = 0, next = 0; entry < hashes.length; entry++) {
      const isRepeated = next < repeated.length && repeated[next] === entry;
      if (isRepeated) next++;
      if (isRepeated || rowFeed.hasKey(hashes[entry]) || chunk.isSettled(rows[entry])) entries.push(entry);
    }
    return entries;
  }

  private queueRuns(open: OpenChunk, leftOut: readonly number[]): void {
    const { chunk, rows, counts } = open.entries;
    for (let node = 0, from = 0, end = 0, next = 0; node < counts.length; node++, from = end) {
      const queue = (this.queues[node] ??= []);
      for (end += counts[node]; from < end; from++) {
        const to = next < leftOut.length && leftOut[next] < end ? leftOut[next++] : end;
        if (from < to) queue.push(this.startWaiting({ open, from, to }));
        if (to < end && !chunk.isSettled(rows[to])) open.deferred.push(to);
        from = to;
      }
    }
  }

  private startWaiting(run: Run): Run {
    const { open, from, to } = run;
    this.waiting += to - from;
    open.waiting += to - from;
    open.unanswered += to - from;
    this.bytes.waiting += sizeOf(run);
    this.bytes.unanswered += sizeOf(run);
    return run;
  }

  private stopWaiting(run: Run): Run {
    const { open, from, to } = run;
    this.waiting -= to - from;
    this.bytes.waiting -= sizeOf(run);
    if ((open.waiting -= to - from) === 0) giveBack(open.entries.bytes);
    return run;
  }

  private answered(run: Run): void {
    this.bytes.unanswered -= sizeOf(run);
    if ((run.open.unanswered -= run.to - run.from) === 0) this.close(run.open);
  }

  /** A chunk with deferred rows stays open until those before it have closed. */
  private close(answered: OpenChunk): void {
    if (answered.deferred.length === 0) this.forget(answered);
    else this.countOnly(answered, answered.deferred);
    while (this.open[0]?.unanswered === 0) {
      const [oldest] = this.open;
      const { chunk, rows } = oldest.entries;
      for (const entry of oldest.deferred) this.rowFeed.admit(chunk, rows[entry]);
      this.forget(oldest);
    }
  }

  /** Takes all but these entries of a chunk out of the key counts. */
  private countOnly(open: OpenChunk, entries: readonly number[]): void {
    const kept = Int32Array.from(entries, (entry) => open.entries.hashes[entry]);
    this.keys?.remove(open.counted);
    this.keys?.add(kept);
    this.openRows -= open.counted.length - kept.length;
    open.counted = kept;
  }

  private forget(open: OpenChunk): void {
    const { starts, rows, hashes, heldBytes } = open.entries;
    this.countOnly(open, []);
    this.open.splice(this.open.indexOf(open), 1);
    this.bytes.held -= heldBytes;
    [starts, rows, hashes].forEach(giveBack);
  }
}

function sizeOf({ open, from, to }: Run): number {
  return open.entries.starts[to] - open.entries.starts[from];
}

import { entryHead, type Statement } from '../../cluster/lane/requests.js';
import type { RequestScheduler } from '../../cluster/request-scheduler.js';
import { borrowIntegers, borrowNumbers } from '../../core/memory.js';
import { copyRows, giveBackRows } from '../../core/rows.js';
import { sumOf } from '../../core/sum.js';
import type { Chunk } from '../../pipeline/contracts.js';
import type { WorkerPool } from '../../workers/pool.js';
import { batchEntries } from './batch-entries.js';
import type { ChunkFeed, EntryChunk } from './chunk-feed.js';
import type { Preparer } from './preparer.js';
import { USUAL_LIMITS } from './row-window.js';
import type { WritePlan } from './write-plan.js';

/** A batch holds few rows that are larger, so the extra copies would cost more than they save. */
const MAX_MEAN_ROW_BYTES = 1024;

/** Has the pool turn chunks into batch entries, and gives them to the chunk feed in their order. */
export class ChunkIntake {
  private readonly convert;
  /** Each resolves when the feed has its chunk, or the job has stopped. */
  private readonly underWay: Promise<void>[] = [];

  constructor(
    private readonly feed: ChunkFeed,
    private readonly statement: Statement,
    private readonly plan: WritePlan,
    private readonly scheduler: RequestScheduler,
    private readonly pool: WorkerPool,
    private readonly preparer: Preparer,
  ) {
    const { ring, server } = scheduler.cluster;
    this.convert = pool.bind(batchEntries, { table: plan.table, fields: plan.fields, ring, server });
  }

  suits({ rows: { offsets, count } }: Chunk): boolean {
    return count <= USUAL_LIMITS.rows / 2 && offsets[count] - offsets[0] <= count * MAX_MEAN_ROW_BYTES;
  }

  /** Resolves when there is room for another chunk. */
  async take(chunk: Chunk): Promise<void> {
    const { underWay, scheduler } = this;
    const taken = Promise.all([this.entriesOf(chunk), underWay.at(-1)]).then(async ([entries]) => {
      while (!this.feed.wants(chunk.rows.count) && !scheduler.stoppedBy) await scheduler.changed.wait();
      if (!scheduler.stoppedBy) this.feed.take(entries);
      scheduler.changed.notify();
    });
    underWay.push(taken.catch((error: unknown) => scheduler.stop(error)));
    while (underWay.length > this.pool.size) await underWay.shift();
  }

  async finish(): Promise<void> {
    await Promise.all(this.underWay.splice(0));
  }

  private async entriesOf(chunk: Chunk): Promise<EntryChunk> {
    // A copy, because memory that moves to a worker is gone from the chunk.
    const { bytes, offsets, count } = copyRows(chunk.rows, 0, chunk.rows.count);
    const heldBytes = bytes.length + (chunk.otherBytes ?? 0);
    if (!this.statement.id) await this.preparer.prepare([this.statement], []);
    const { input, details, output, findings } = await this.convert(bytes, {
      offsets,
      head: entryHead(this.statement, this.plan.fields.length).toString('hex'),
      starts: borrowNumbers(count + 1),
      rows: borrowNumbers(count),
      hashes: borrowIntegers(count),
    });
    giveBackRows({ bytes: input, offsets: details.offsets, count });
    const { starts, rows } = details;
    const { counts, faults } = findings;
    const hashes = details.hashes.subarray(
      0,
      sumOf(counts, (own) => own),
    );
    return { chunk, bytes: output, starts, rows, hashes, counts, faults, heldBytes };
  }
}

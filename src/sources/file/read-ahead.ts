// A file that is sorted by large partition keys keeps one physical partition busy at a time. Once the sink reports
// that, the rows of such keys are set aside, so that the file can be read on and many keys written side by side.
import { DEFAULTS } from '../../core/copy-options.js';
import { collectGarbage } from '../../core/heap.js';
import { Wakeup } from '../../core/wakeup.js';
import type { Table } from '../../cql/table.js';
import { type JobControl, type OpenSource, type Source, type SourceChunk } from '../../pipeline/contracts.js';
import { RowView } from '../../rows/row-view.js';
import { KeyQueues } from './key-queues.js';
import { KeyRuns } from './key-runs.js';
import { watchForSlowestKey } from './slowest-key.js';
import { WaitingPlaces } from './waiting-places.js';
import { partOf, type DeferrableChunk } from './waiting-rows.js';

/** @param table The target, whose partition key counts. */
export function withReadAhead<Position>(
  open: OpenSource<Position>,
  table: Table,
  { maxSpillSize = DEFAULTS.maxSpillSize }: { readonly maxSpillSize?: number },
): OpenSource<Position> {
  if (maxSpillSize === 0) return open;
  return async (control, position) =>
    new ReadAhead<Position>(await open(control, position), table, control, maxSpillSize);
}

class ReadAhead<Position> implements Source<Position> {
  readonly fields: Source<Position>['fields'];
  readonly workers?: number;
  private readonly runs: KeyRuns;
  private readonly changed = new Wakeup();
  private isSkewed = false;
  private readonly places: WaitingPlaces;
  private queues?: KeyQueues;
  private stopWatching?: () => void;
  private lastDelivery: Promise<unknown> = Promise.resolve();
  private failure?: { readonly error: unknown };
  private rowsRead = 0;

  constructor(
    private readonly source: Source<Position>,
    table: Table,
    private readonly control: JobControl,
    maxSpillSize: number,
  ) {
    ({ fields: this.fields, workers: this.workers } = source);
    this.runs = new KeyRuns(new RowView(table, source.fields));
    this.places = new WaitingPlaces(maxSpillSize, control.reporter);
    control.signal.addEventListener('abort', () => this.changed.notify());
  }

  get fraction(): number | undefined {
    const { fraction } = this.source;
    return fraction && fraction * (1 - (this.queues?.waitingRows ?? 0) / (this.rowsRead + 1));
  }

  spreadKeys(): void {
    this.isSkewed = true;
  }

  async read(take: (chunk: SourceChunk) => Promise<void>): Promise<void> {
    try {
      await this.source.read((chunk) => {
        this.rowsRead += chunk.rows.count;
        return this.isSkewed && chunk.packOriginals
          ? this.divide(chunk as DeferrableChunk, take)
          : take(chunk);
      });
    } finally {
      // After a fault in the input, the rows before it are still written.
      await this.waitWhile(() => Boolean(this.queues?.waitingRows));
      await this.lastDelivery;
    }
    if (this.failure) throw this.failure.error;
  }

  position(): Position {
    return this.source.position();
  }

  async confirm(): Promise<void> {
    await this.source.confirm?.();
  }

  async close(): Promise<void> {
    this.stopWatching?.();
    this.places.close();
    await this.source.close();
  }

  private async divide(chunk: DeferrableChunk, take: (chunk: SourceChunk) => Promise<void>): Promise<void> {
    const queues = (this.queues ??= this.openQueues(take));
    const keysBefore = queues.byHash.size;
    const runs = this.runs.of(chunk, queues);
    const hasNewKey = queues.byHash.size > keysBefore;
    const direct = runs.filter(({ hash }) => hash === undefined);
    if (direct.length === runs.length) return take(chunk);

    const settled = afterCalls(runs.length, chunk.settled);
    const release = afterCalls(direct.length + 1, chunk.release);
    const otherBytes = ((chunk.otherBytes ?? 0) + chunk.rows.bytes.length) / direct.length;
    const taken = direct.map((run) => take({ ...partOf(chunk, run), otherBytes, settled, release }));
    this.track(Promise.all(taken));
    for (const run of runs) if (run.hash !== undefined) queues.add(run.hash, chunk, run, settled);
    for (const { hash } of runs) if (hash !== undefined) queues.feed(hash);
    release();
    // Only these add to what is in memory, so only they wait for room in the sink.
    if (direct.length > 0 || hasNewKey) await this.lastDelivery;
    await this.waitWhile(() => queues.isFull && queues.byHash.size > 0);
    if (this.failure) throw this.failure.error;
  }

  private openQueues(take: (chunk: SourceChunk) => Promise<void>): KeyQueues {
    const { reporter, stop } = this.control;
    reporter.note('A few large partition keys slow the job down, so cqlts reads ahead.');
    const queues = new KeyQueues(this.places, {
      // Rows that were being read when the job stopped must not reach it any more.
      deliver: (chunk) => (this.isStopped ? undefined : this.track(take(chunk))),
      onChange: () => this.changed.notify(),
      onError: stop,
    });
    this.stopWatching = watchForSlowestKey(queues, reporter);
    return queues;
  }

  private get isStopped(): boolean {
    return this.failure !== undefined || this.control.signal.aborted;
  }

  /** Deliveries end in the order in which they began, so the last one stands for all. */
  private track(delivery: Promise<unknown>): void {
    // Rows that are set aside and read again leave buffers behind, which would pile up.
    collectGarbage();
    const done = delivery.catch((error: unknown) => {
      this.failure ??= { error };
      this.changed.notify();
    });
    this.lastDelivery = this.lastDelivery.then(() => done);
  }

  private async waitWhile(condition: () => boolean): Promise<void> {
    while (condition() && !this.isStopped) await this.changed.wait();
  }
}

function afterCalls(calls: number, action?: () => void): () => void {
  return () => {
    if (--calls === 0) action?.();
  };
}

import { performance } from 'node:perf_hooks';
import type { Failure } from '../../cluster/lane/failures.js';
import type { Success } from '../../cluster/lane/replies.js';
import { WriteRequest, type Statement } from '../../cluster/lane/requests.js';
import { isCounterTable } from '../../cql/table.js';
import { SKIPPED, WRITTEN, type Chunk, type RowOutcome } from '../../pipeline/contracts.js';
import { isTimeField } from '../../rows/fields.js';
import { Router } from './router.js';
import { TableRow } from '../../rows/meaning.js';
import type { RequestScheduler } from '../../cluster/request-scheduler.js';
import { WorkerPool } from '../../workers/pool.js';
import type { Queue } from './backlog.js';
import { ChunkFeed, type Run } from './chunk-feed.js';
import { ChunkIntake } from './chunk-intake.js';
import { CounterUpdates } from './counter-updates.js';
import { Deletes } from './deletes.js';
import { InsertBinder } from './insert-binder.js';
import type { ListGuard } from './list-guard.js';
import { PlainInserts } from './plain-inserts.js';
import { Preparer } from './preparer.js';
import type { ReadBack } from './read-back.js';
import { Retries } from './retries.js';
import { RowChecks } from './row-checks.js';
import { RowFeed } from './row-feed.js';
import { SkewDetector } from './skew-detector.js';
import type { RowStatements } from './statements.js';
import { TimedInserts } from './timed-inserts.js';
import type { WritePlan } from './write-plan.js';

const MAX_BATCH_BYTES = 3 * 1024;
const SHRINK = 0.85;
const UNITS_PER_STATEMENT = 10;
const BYTES_PER_UNIT = 1024;
const ANY_NODE: readonly number[] = [];

const isUnprepared = ({ prepared, id }: Statement): boolean => prepared && !id;
const isBatchSizeWarning = (warning: string): boolean => /^Batch .* is of size/.test(warning);

export interface WriterParts {
  readonly reads?: { readonly lists: ListGuard; readonly readBack: ReadBack };
  readonly pool?: WorkerPool;
  onSkew?(): void;
}

/** The rows of a request: by their ids in the row feed, or as runs of the chunk feed. */
type Sent =
  { readonly ids: readonly number[] } | { readonly runs: readonly Run[]; readonly chunks: ChunkFeed };

/** Writes rows into a table in batches, as fast as the scheduler allows, and settles each by the server's answer. */
export class TableWriter {
  private readonly feed: RowFeed;
  private readonly chunks?: ChunkFeed;
  /** Present until the first chunk that must go row by row. All later ones then do. */
  private intake?: ChunkIntake;
  private readonly statements: RowStatements;
  private readonly request: WriteRequest;
  private readonly preparer: Preparer;
  private readonly retries: Retries;
  private readonly skew: SkewDetector;
  private readonly checks?: RowChecks;
  /** Reused, as an array that is pushed to takes several times the room that one row needs. */
  private readonly gathered: number[] = [];
  private batchBytes = MAX_BATCH_BYTES;
  private inFlight = 0;
  private isClosed = false;

  constructor(
    private readonly scheduler: RequestScheduler,
    private readonly plan: WritePlan,
    { reads, pool = new WorkerPool(0), onSkew }: WriterParts = {},
  ) {
    const counters = isCounterTable(plan.table);
    const row = new TableRow(plan.table, plan.fields);
    const mayCollide = !plan.distinctKeys || row.statics.length > 0;
    this.feed = new RowFeed(row, new Router(scheduler.cluster), mayCollide && !counters);
    this.statements = statementsFor(plan, scheduler);
    this.request = new WriteRequest(counters ? 'counter' : 'unlogged');
    this.preparer = new Preparer(scheduler);
    this.retries = new Retries(this.feed, scheduler, !counters);
    this.skew = new SkewDetector(this.feed, scheduler, onSkew);
    this.feed.gate = this.checks = reads && new RowChecks(this.feed, scheduler, reads.lists, reads.readBack);
    const { verbatim } = this.statements;
    if (verbatim?.prepared && !reads && !scheduler.target.metered) {
      this.chunks = new ChunkFeed(this.feed, verbatim, mayCollide);
      this.intake = new ChunkIntake(this.chunks, verbatim, plan, scheduler, pool, this.preparer);
    }
    this.followTarget();
    void this.run().catch((error: unknown) => scheduler.stop(error));
  }

  get hotKey(): string | undefined {
    return this.retries.hotKeys.hottest;
  }

  /** Resolves when the rows have been taken in, or the job has stopped. */
  async write(chunk: Chunk): Promise<void> {
    const { feed, scheduler } = this;
    if (this.intake) {
      if (!feed.byKey && this.intake.suits(chunk)) return this.intake.take(chunk);
      await this.intake.finish();
      this.intake = undefined;
      while (!this.chunks?.isEmpty && !scheduler.stoppedBy) await scheduler.changed.wait();
    }
    for (let next = 0; next < chunk.rows.count;) {
      while ((!feed.wantsRows || this.skew.awaitsThrottle) && !scheduler.stoppedBy)
        await scheduler.changed.wait();
      if (scheduler.stoppedBy) return;
      next = feed.take(chunk, next);
      this.skew.tookRows();
      scheduler.changed.notify();
    }
  }

  /** Resolves when at most so many rows are unsettled or, once the job has stopped, when none is in flight. */
  async drain(rowsLeft = 0): Promise<void> {
    const { feed, scheduler } = this;
    await this.intake?.finish();
    while (
      scheduler.stoppedBy
        ? this.inFlight > 0 || this.checks?.isReadingBack
        : feed.window.size > rowsLeft || this.chunks?.isEmpty === false
    )
      await scheduler.changed.wait();
  }

  close(): void {
    this.isClosed = true;
    this.scheduler.changed.notify();
  }

  private async run(): Promise<void> {
    const { feed, chunks, scheduler, request, plan } = this;
    while (!scheduler.stoppedBy && !this.isClosed) {
      const ready = feed.backlog.size + (chunks?.waiting ?? 0);
      const worthSending = this.inFlight === 0 || ready >= (plan.options.minBatchSize ?? 1);
      const maySend = worthSending && (this.checks?.wantsWrites ?? true);
      const queue = maySend ? feed.backlog.current() : undefined;
      const route = queue?.route ?? (maySend ? chunks?.currentNode() : undefined);
      const now = performance.now();
      const delay = route === undefined ? Infinity : scheduler.delay(now);
      if (route === undefined || delay > 0) {
        await scheduler.changed.wait(delay);
        continue;
      }
      const nodes = feed.byKey || scheduler.cluster.ring.nodes.length === 0 ? ANY_NODE : [route];
      request.reset(scheduler.target.writeConsistency ?? plan.consistency);
      if (chunks && !queue) {
        const runs = chunks.fill(request, route, this.mostStatements(), this.batchBytes);
        this.send({ runs, chunks }, request.count, nodes, now);
        continue;
      }
      const ids = queue ? this.fillRequest(queue) : [];
      if (ids.length > 0 && request.statements.some(isUnprepared)) {
        feed.putBack(ids);
        await this.preparer.prepare(request.statements.filter(isUnprepared), nodes);
      } else if (ids.length > 0) {
        this.send({ ids }, ids.length, nodes, now);
      } else {
        scheduler.changed.notify();
      }
    }
  }

  private mostStatements(): number {
    const { target, maxRequestCost } = this.scheduler;
    return Math.min(
      this.plan.options.maxBatchSize ?? target.defaultBatchRows,
      target.maxBatchStatements,
      maxRequestCost.rows,
      Math.ceil(maxRequestCost.estimate / UNITS_PER_STATEMENT),
    );
  }

  private fillRequest(queue: Queue): number[] {
    const { request } = this;
    const { window, backlog } = this.feed;
    const mostStatements = this.mostStatements();
    const ids = this.gathered;
    let count = 0;
    while (queue.size > 0) {
      const id = queue.head;
      const isFull = request.count >= mostStatements || request.size + window.lengthOf(id) > this.batchBytes;
      if (count > 0 && (isFull || window.alone[id] || window.alone[ids[0]])) break;
      backlog.shift(queue);
      const before = request.count;
      this.statements.add(
        request,
        window.bytesOf(id),
        window.start[id],
        window.end[id],
        window.uncertainTries[id],
        this.checks?.omitted(id),
      );
      if (request.count > before) ids[count++] = id;
      else this.finish(id, SKIPPED, Date.now());
    }
    backlog.pass();
    return ids.slice(0, count);
  }

  private send(sent: Sent, rows: number, nodes: readonly number[], now: number): void {
    const { request, scheduler } = this;
    const { statements, count, size } = request;
    const sentAt = this.checks ? Date.now() : 0;
    const estimate = count * UNITS_PER_STATEMENT + size / BYTES_PER_UNIT;
    const onResult = (result: Success | Failure): void => {
      if (result.kind === 'success') this.succeeded(sent, result, size, sentAt);
      else void this.failed(sent, result, { statements, count, nodes });
    };
    this.inFlight++;
    scheduler.send({ request, nodes, rows, estimate }, onResult, now);
  }

  private succeeded(sent: Sent, { warnings }: Success, size: number, sentAt: number): void {
    this.inFlight--;
    // Cassandra logs each batch over a threshold, by a measure of its own. Only its warnings tell where that is.
    if (warnings.some(isBatchSizeWarning)) this.batchBytes = Math.min(this.batchBytes, size * SHRINK);
    try {
      if ('runs' in sent) sent.chunks.settleWritten(sent.runs);
      else for (const id of sent.ids) this.finish(id, WRITTEN, sentAt);
    } catch (error) {
      this.scheduler.stop(error);
    }
  }

  private async failed(
    sent: Sent,
    failure: Failure,
    request: Pick<WriteRequest, 'statements' | 'count'> & { readonly nodes: readonly number[] },
  ): Promise<void> {
    const { kind, mayBeApplied } = failure;
    try {
      const ids = 'runs' in sent ? sent.chunks.handOver(sent.runs) : sent.ids;
      this.followTarget();
      if (kind === 'throttled') this.skew.throttled(ids[0]);
      if (kind === 'unprepared') await this.preparer.prepare(request.statements, request.nodes);
      // A batch is not atomic: a part of it may have been applied before the server gave up.
      const appliedInPart = request.count > 1 && (kind === 'throttled' || kind === 'outage');
      this.retries.handle(ids, { ...failure, mayBeApplied: mayBeApplied || appliedInPart });
    } catch (error) {
      this.scheduler.stop(error);
    } finally {
      this.inFlight--;
      this.scheduler.changed.notify();
    }
  }

  private finish(id: number, outcome: RowOutcome, sentAt: number): void {
    if (this.checks) this.checks.finish(id, outcome, sentAt);
    else this.feed.settle(id, outcome);
  }

  private followTarget(): void {
    if (!this.scheduler.target.metered || this.feed.byKey) return;
    this.chunks?.handOverWaiting();
    this.feed.queueByKey();
  }
}

export function statementsFor(
  {
    table,
    fields,
    options,
    action,
    source,
  }: Pick<WritePlan, 'table' | 'fields' | 'options' | 'action' | 'source'>,
  scheduler: Pick<RequestScheduler, 'target'>,
): RowStatements {
  const row = new TableRow(table, fields);
  if (action === 'delete') return new Deletes(row);
  if (row.hasCounters) return new CounterUpdates(row, options.preparedStatements);
  const binder = new InsertBinder(row, options, () => scheduler.target);
  if (fields.some(isTimeField)) return new TimedInserts(row, binder, options, source?.since);
  return new PlainInserts(row, binder, options.nullToUnset ?? false);
}

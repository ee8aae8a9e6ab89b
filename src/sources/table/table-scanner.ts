import { pageSizeLimitIn } from '../../cluster/guardrails.js';
import { readPage, type Page } from '../../cluster/lane/replies.js';
import { query } from '../../cluster/lane/requests.js';
import type { Consistency } from '../../core/consistency.js';
import type { ScanOptions } from '../../core/copy-options.js';
import { PermanentError } from '../../core/errors.js';
import { giveBackRows, type RowChunk } from '../../core/rows.js';
import { Wakeup } from '../../core/wakeup.js';
import { qualifiedName, quoteName } from '../../cql/quote.js';
import { partitionKeyOf, type Table } from '../../cql/table.js';
import type { RequestScheduler } from '../../cluster/request-scheduler.js';
import type { Filter } from './filter.js';
import { PageSizer } from './page-sizer.js';
import { replicasOf, type ScanRange } from './ranges.js';
import type { Selection } from '../../cluster/selection.js';
import type { StaticCounters } from './static-counters.js';

export const SCANS_PER_NODE = 3;
/** Bounds the pages in memory. Rate limits may keep fewer requests than this in flight. */
const RANGES_AT_ONCE = 24;
/** So many pages that wait for the sink show that it is the slower side. More would only cost memory. */
const WAITING_PAGES = 8;
/** For a sink that needs many partition keys at once: more ranges, in smaller pages. */
const SPREAD = { ranges: 64, pageBytes: 48 * 1024 };
/** Each costs some memory until the scan ends. */
const MAX_ADDED_RANGES = 10_000;

export interface ScanPlan {
  readonly table: Table;
  readonly selection: Selection;
  readonly filter?: Filter;
  readonly staticCounters?: StaticCounters;
  readonly ranges: readonly ScanRange[];
  readonly consistency: Consistency;
  readonly options: Pick<ScanOptions, 'pageSize' | 'maxRequests'>;
}

/**
 * Takes a page, whose memory may be borrowed and is then the taker's. Its range reads no further until the promise resolves.
 * @param range The range's index in the plan.
 * @param rest What is left of the range after this page.
 * @returns What to read of that, if not all.
 */
export type PageTaker = (
  rows: RowChunk,
  range: number,
  rest: ScanRange | undefined,
) => Promise<ScanRange | undefined>;

/** Reads token ranges side by side, each from one of its replicas. */
export class TableScanner {
  rangesLeft: number;
  private readonly sizer: PageSizer;
  private readonly ranges: ScanRange[];
  private readonly changed = new Wakeup();
  private rangesAtOnce: number;
  private waitingPages = 0;
  private mostWaitingPages = WAITING_PAGES;
  private where?: string;

  constructor(
    private readonly scheduler: RequestScheduler,
    private readonly plan: ScanPlan,
  ) {
    this.sizer = new PageSizer(plan.options.pageSize);
    this.where = plan.filter?.cql;
    this.ranges = [...plan.ranges];
    this.rangesAtOnce = plan.options.maxRequests ?? RANGES_AT_ONCE;
    this.rangesLeft = plan.ranges.length;
  }

  /** Resolves when all is read or the job has stopped. A failure stops the job. */
  async run(take: PageTaker): Promise<void> {
    const { ranges, scheduler, changed } = this;
    let [next, running] = [0, 0];
    for (;;) {
      for (; next < ranges.length && running < this.rangesAtOnce && !scheduler.stoppedBy; running++) {
        void this.read(next++, take)
          .catch((error: unknown) => scheduler.stop(error))
          .finally(() => (running--, changed.notify()));
      }
      if (running === 0) return;
      await changed.wait();
    }
  }

  /** Whether a further range would be read at once. */
  get wantsRanges(): boolean {
    return (
      this.rangesLeft < this.rangesAtOnce && this.ranges.length < this.plan.ranges.length + MAX_ADDED_RANGES
    );
  }

  /** Reads another range too. Its index is the next one. */
  add(range: ScanRange): void {
    this.ranges.push(range);
    this.rangesLeft++;
    this.changed.notify();
  }

  /** Counts a page as waiting for the sink until the promise resolves. */
  async whileWaiting(delivery: Promise<void>): Promise<void> {
    this.waitingPages++;
    await delivery;
    this.waitingPages--;
    this.scheduler.changed.notify();
  }

  spread(): void {
    this.mostWaitingPages = Infinity;
    this.rangesAtOnce = Math.max(this.rangesAtOnce, SPREAD.ranges);
    this.sizer.aimAt(SPREAD.pageBytes);
    this.changed.notify();
  }

  private async read(index: number, take: PageTaker): Promise<void> {
    for (let range: ScanRange | undefined = this.ranges[index]; range;) {
      for (let delay = this.delay(); delay > 0; delay = this.delay())
        await this.scheduler.changed.wait(delay);
      const { rows, pagingState }: Page = await this.fetch(index, range);
      const converted = this.plan.selection.convert(rows);
      this.sizer.received(index, rows);
      const once: ReturnType<StaticCounters['once']> | undefined = this.plan.staticCounters?.once(
        converted,
        range.partition,
      );
      if (converted !== rows) giveBackRows(rows);
      range = pagingState && {
        ...range,
        pagingState: pagingState.toString('base64'),
        ...(once && { partition: once.partition }),
      };
      if (!range) this.rangesLeft--;
      range = (await take(once?.rows ?? converted, index, range)) ?? range;
    }
  }

  /** How long a range must wait before it asks for a page. */
  private delay(): number {
    if (this.scheduler.stoppedBy) return 0;
    return this.waitingPages >= this.mostWaitingPages ? Infinity : this.scheduler.delay();
  }

  private async fetch(index: number, range: ScanRange): Promise<Page> {
    const { scheduler, sizer, plan } = this;
    const pagingState =
      range.pagingState === undefined ? undefined : Buffer.from(range.pagingState, 'base64');
    let nodes = replicasOf(scheduler.cluster, range);
    for (;;) {
      const sent = { where: this.where, pageSize: 0 };
      const cql = selectRange(plan.table, plan.selection.selectors, range, sent.where);
      try {
        const reply = await scheduler.call((failure) => {
          if (failure) nodes = [...nodes.slice(1), ...nodes.slice(0, 1)];
          if (failure?.kind === 'transient') sizer.failed();
          const { pageSize, estimate, largestReply } = sizer.next(index, scheduler.maxRequestCost.estimate);
          sent.pageSize = pageSize;
          const request = {
            ...query({ cql, consistency: plan.consistency, pageSize, pagingState }),
            largestReply,
          };
          return { request, nodes, rows: pageSize, estimate };
        });
        if (reply.droppedBytes === undefined) return readPage(reply);
        sizer.overflowed(index);
      } catch (error) {
        if (!(error instanceof PermanentError) || scheduler.stoppedBy || !this.adaptTo(error, sent))
          throw error;
      }
    }
  }

  /** Learns from a refusal. Returns whether the next request will differ from the one that was sent. */
  private adaptTo({ message }: Error, sent: { where?: string; pageSize: number }): boolean {
    const { filter, options } = this.plan;
    const limit = pageSizeLimitIn(message);
    if (limit === undefined) return (this.where = filter?.withFiltering ?? this.where) !== sent.where;
    if (this.sizer.limitTo(limit) && options.pageSize !== undefined)
      this.scheduler.reporter.note(
        `The server allows pages of ${limit} rows at most, so PAGESIZE is lowered to that.`,
      );
    return limit < sent.pageSize;
  }
}

/** The bounds are literals, since Cosmos DB documents no other form. */
export function selectRange(
  table: Table,
  selectors: readonly string[],
  { after, upTo }: ScanRange,
  where?: string,
): string {
  const token = `token(${partitionKeyOf(table)
    .map(({ name }) => quoteName(name))
    .join(', ')})`;
  const conditions = [
    after && `${token} > ${BigInt(after)}`,
    upTo && `${token} <= ${BigInt(upTo)}`,
    where,
  ].filter(Boolean);
  const clause = conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
  return `SELECT ${selectors.join(', ')} FROM ${qualifiedName(table)}${clause}`;
}

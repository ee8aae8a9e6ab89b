import type { RequestScheduler } from '../../cluster/request-scheduler.js';
import { CqltsError } from '../../core/errors.js';
import { qualifiedName } from '../../cql/quote.js';
import type { RowOutcome } from '../../pipeline/contracts.js';
import type { TableRow } from '../../rows/meaning.js';
import { BulkCheck } from './bulk-check.js';
import type { ListGuard } from './list-guard.js';
import type { ReadBack } from './read-back.js';
import type { RowFeed } from './row-feed.js';
import { WINDOW_ROWS } from './row-window.js';

/** A job that has stopped has only seconds to read these. */
const MAX_UNREAD = 4096;
/** Each row that is looked up by itself costs some objects. */
const MAX_LOOKUPS = 1024;
/** A counter must not be added again by a resume, which therefore cannot check it either. */
const UNCHECKED: RowOutcome = {
  kind: 'uncertain',
  cause: 'the job stopped before this update could be read back',
};

/**
 * The reads that go with kept write times and with counters: one for a row's lists before it is written, and one for the row after.
 * The row stays unsettled meanwhile, so a later row with its key waits for it, and a resume repeats it.
 * Rows are read back in bulk first. Only one that this leaves in doubt is looked up by itself.
 */
export class RowChecks {
  private readonly lookups = { before: 0, after: 0 };
  private readonly sentAt = new Float64Array(WINDOW_ROWS);
  private readonly bulk: BulkCheck;
  /** The rows that wait for a lookup after their write. */
  private readonly suspects: number[] = [];
  /** All the rows that have been acknowledged and not yet read back. */
  private unread = 0;
  private readonly storedLists = new Map<number, readonly number[]>();

  constructor(
    private readonly feed: RowFeed,
    private readonly scheduler: RequestScheduler,
    private readonly lists: ListGuard,
    private readonly readBack: ReadBack,
  ) {
    const { plan, cells } = readBack;
    this.bulk = new BulkCheck(scheduler, feed, {
      ...plan,
      cells,
      onRead: (id, stored) => this.compare(id, stored),
    });
  }

  get wantsRows(): boolean {
    return this.lookups.before < MAX_LOOKUPS;
  }

  get wantsWrites(): boolean {
    return this.unread < MAX_UNREAD;
  }

  get isReadingBack(): boolean {
    return this.bulk.isBusy || this.lookups.after > 0;
  }

  /** Whether the row must wait for a read. It then joins the backlog by itself. */
  holdsBack(id: number): boolean {
    const { feed, lists } = this;
    const [bytes, start] = [feed.window.bytesOf(id), feed.window.start[id]];
    if (!lists.mayRepeat(bytes, start)) return false;
    void this.whenRead('before', lists.storedLists({ bytes, start }), (stored) => {
      if (stored.length > 0) this.storedLists.set(id, stored);
      feed.backlog.push(id, feed.routeOf(id));
    });
    return true;
  }

  /** The cells to leave out of the row's write. */
  omitted(id: number): readonly number[] | undefined {
    return this.storedLists.get(id);
  }

  /** Settles a row that the server has acknowledged, at once or when it has been read back. */
  finish(id: number, outcome: RowOutcome, sentAt: number): void {
    const { feed, readBack } = this;
    const storedLists = this.omitted(id);
    const isWanted =
      outcome.kind === 'written' && readBack.wants(feed.window.bytesOf(id), feed.window.start[id]);
    if (!storedLists && !isWanted) return feed.settle(id, outcome);
    this.unread++;
    this.sentAt[id] = sentAt;
    // A metered server charges for every row that a read passes, and more for a read that spans partitions.
    if (storedLists || this.scheduler.target.metered) this.compare(id);
    else this.bulk.add(id);
  }

  /** The row is settled, and its number may be given to another. */
  forget(id: number): void {
    this.storedLists.delete(id);
  }

  private compare(id: number, stored?: TableRow): void {
    const { feed, readBack } = this;
    const outcome =
      stored && readBack.compare(feed.window.bytesOf(id), feed.window.start[id], this.sentAt[id], stored);
    if (outcome) {
      this.unread--;
      feed.settle(id, outcome);
    } else {
      this.suspects.push(id);
      this.lookUpSuspects();
    }
  }

  private lookUpSuspects(): void {
    const { feed, readBack, suspects } = this;
    const { window } = feed;
    while (suspects.length > 0 && this.lookups.after < MAX_LOOKUPS) {
      const id = suspects.shift() as number;
      const sent = {
        bytes: window.bytesOf(id),
        start: window.start[id],
        sentAt: this.sentAt[id],
        uncertainTries: window.uncertainTries[id],
        storedLists: this.omitted(id) ?? [],
      };
      const settle = (found: RowOutcome): void => feed.settle(id, found);
      void this.whenRead('after', readBack.check(sent), settle, feed.row.hasCounters ? UNCHECKED : undefined);
    }
  }

  private async whenRead<Result extends object>(
    stage: 'before' | 'after',
    read: Promise<Result>,
    then: (result: Result) => void,
    ifUnread?: Result,
  ): Promise<void> {
    const { scheduler } = this;
    this.lookups[stage]++;
    const result = await read.catch((error: unknown) => {
      if (error instanceof CqltsError && !scheduler.stoppedBy)
        error.message = `${qualifiedName(this.feed.row.table)} could not be read to check a write. ${error.message}`;
      scheduler.stop(error);
    });
    const outcome = result ?? ifUnread;
    if (outcome) then(outcome);
    this.lookups[stage]--;
    if (stage === 'after') this.unread--;
    this.lookUpSuspects();
    scheduler.changed.notify();
  }
}

import type { RequestScheduler, TableAccess } from '../../cluster/request-scheduler.js';
import { partitionerNamed, type Partitioner } from '../../cluster/tokens.js';
import { giveBackRows, type RowChunk } from '../../core/rows.js';
import { TableRow } from '../../rows/meaning.js';
import { BulkReader } from './bulk-reader.js';
import { FoundRows } from './found-rows.js';
import { tokenOf } from './router.js';
import type { RowFeed } from './row-feed.js';
import { equalGroups, tokenRuns } from './row-groups.js';
import { MAX_KEYS } from './row-reader.js';

/** What is looked for together. */
const ROUND = { rows: 1024, bytes: 512 * 1024, requestsAtOnce: 16 };
/** A range may also hold rows that were checked earlier, or that the table had before. */
const RANGE_ROWS_PER_ROW = 3;
const LONGEST_PAUSE_ROUNDS = 1024;

export interface BulkCheckPlan extends TableAccess {
  /** The indexes of the fields to read besides the key. */
  readonly cells: readonly number[];
  /** Called once for each row. `stored` is on the table's row with its key, if that was found, until the call returns. */
  onRead(id: number, stored?: TableRow): void;
}

/**
 * Looks for many written rows at once, with no object for each: by a token range where they lie close together, and
 * otherwise by their keys. A row that it does not find may be there all the same.
 */
export class BulkCheck {
  private readonly reader: BulkReader;
  private readonly stored: TableRow;
  private readonly found: FoundRows;
  private readonly partitioner?: Partitioner;
  private waiting: number[] = [];
  private waitingBytes = 0;
  private rounds = 0;
  private maxKeys = MAX_KEYS;
  /** After a range that did not serve, some rounds go by keys alone: twice as many each time. */
  private readonly rangePause = { left: 0, next: 1 };

  constructor(
    private readonly scheduler: RequestScheduler,
    private readonly feed: RowFeed,
    private readonly plan: BulkCheckPlan,
  ) {
    this.reader = new BulkReader(scheduler, plan, feed, plan.cells);
    this.stored = new TableRow(plan.table, this.reader.fields);
    this.found = new FoundRows(this.stored);
    this.partitioner = partitionerNamed(plan.cluster.server.partitioner);
  }

  get isBusy(): boolean {
    return this.rounds > 0 || this.waiting.length > 0;
  }

  add(id: number): void {
    const count = this.waiting.push(id);
    this.waitingBytes += this.feed.window.lengthOf(id);
    if (count >= ROUND.rows || this.waitingBytes >= ROUND.bytes) this.startRound();
    else if (count === 1) setImmediate(() => this.startIfIdle());
  }

  /** While a round is under way, rows gather for a full one. */
  private startIfIdle(): void {
    if (this.rounds === 0 && this.waiting.length > 0) this.startRound();
  }

  private startRound(): void {
    const ids = this.waiting;
    [this.waiting, this.waitingBytes] = [[], 0];
    this.rounds++;
    void this.readRanges(ids)
      .then((rest) => this.readKeys(rest))
      .catch((error: unknown) => this.scheduler.stop(error))
      .finally(() => {
        this.rounds--;
        this.startIfIdle();
        this.scheduler.changed.notify();
      });
  }

  /** Resolves to the rows that no range has shown. */
  private async readRanges(ids: readonly number[]): Promise<readonly number[]> {
    const { partitioner, rangePause: pause } = this;
    if (!partitioner || pause.left-- > 0) return ids;
    const { runs, scattered: rest } = tokenRuns(ids, (id) => tokenOf(this.feed.view(id), partitioner));
    const before = rest.length;
    await sideBySide(runs.values(), async (run) => {
      const limit = RANGE_ROWS_PER_ROW * run.length;
      const { rows, isUnwelcome } = await this.reader.readRange(run[0], run[run.length - 1], limit);
      if (isUnwelcome || !rows) pause.left = LONGEST_PAUSE_ROUNDS;
      this.match(run, rows, (id) => rest.push(id));
    });
    const hasServed = 2 * (rest.length - before) <= ids.length - before;
    if (!hasServed) pause.left = Math.max(pause.left, pause.next);
    if (runs.length > 0) pause.next = hasServed ? 1 : Math.min(2 * pause.next, LONGEST_PAUSE_ROUNDS);
    return rest;
  }

  private async readKeys(ids: readonly number[]): Promise<void> {
    const { feed, reader } = this;
    const { onRead } = this.plan;
    const whole: number[] = [];
    for (const id of ids) {
      // A row that stands for static cells, or a short key of a compact table, lacks the last part.
      if (feed.view(id).length(feed.row.primaryKey[feed.row.primaryKey.length - 1]) < 0) onRead(id);
      else whole.push(id);
    }
    const hashOf = (id: number): number => feed.view(id).hash(reader.sharedKey);
    const groups = equalGroups(whole, hashOf, () => this.maxKeys);
    await sideBySide(groups, async (group) => {
      const { rows, isUnwelcome } = await reader.readKeys(group);
      // A guardrail limits IN, and older servers refuse it on a clustering column beside a collection.
      if (isUnwelcome && group.length > 1) this.maxKeys = Math.min(this.maxKeys, group.length >> 1);
      this.match(group, rows, onRead);
    });
  }

  private match(ids: readonly number[], rows: RowChunk | undefined, onMissing: (id: number) => void): void {
    const { feed, found, plan, stored } = this;
    if (rows) found.load(rows);
    for (const id of ids) {
      if (rows && found.find(feed.view(id))) plan.onRead(id, stored);
      else onMissing(id);
    }
    if (rows) giveBackRows(rows);
    this.scheduler.changed.notify();
  }
}

async function sideBySide<Item>(items: Iterable<Item>, work: (item: Item) => Promise<void>): Promise<void> {
  const run = async (): Promise<void> => {
    for (const item of items) await work(item);
  };
  await Promise.all(Array.from({ length: ROUND.requestsAtOnce }, run));
}

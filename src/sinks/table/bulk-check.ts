import type { RequestScheduler, TableAccess } from '../../cluster/request-scheduler.js';
import { partitionerNamed, type Partitioner } from '../../cluster/tokens.js';
import { giveBackRows, type RowChunk } from '../../core/rows.js';
import { TableRow } from '../../rows/meaning.js';
import { BulkReader, type BulkReply } from './bulk-reader.js';
import { FoundRows } from './found-rows.js';
import { tokenOf } from './router.js';
import type { RowFeed } from './row-feed.js';
import { equalGroups, smallPartitions, tokenRuns, type Grouping, type RowGroup } from './row-groups.js';
import { MAX_KEYS } from './row-reader.js';

/** What is looked for together. */
const ROUND = { rows: 1024, bytes: 512 * 1024, requestsAtOnce: 16 };
/** A range or a partition may also hold rows that were checked earlier, or that the table had before. */
const READ_PER_WANTED = 3;
const LONGEST_PAUSE_ROUNDS = 1024;

export interface BulkCheckPlan extends TableAccess {
  /** The indexes of the fields to read besides the key. */
  readonly cells: readonly number[];
  /** Called once for each row. `stored` is on the table's row with its key, if that was found, until the call returns. */
  onRead(id: number, stored?: TableRow): void;
}

/**
 * Looks for many written rows at once, with no object for each: by a token range where they lie close together, then
 * by whole partitions where those are small, and last by their keys. A row that it does not find may be there all the same.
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
  private maxPartitions = MAX_KEYS;
  private readonly rangePause = new Pause();
  private readonly partitionPause = new Pause();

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
      .then((rest) => this.readPartitions(rest))
      .then((rest) => this.readKeys(rest))
      .catch((error: unknown) => this.scheduler.stop(error))
      .finally(() => {
        this.rounds--;
        this.startIfIdle();
        this.scheduler.changed.notify();
      });
  }

  private async readRanges(ids: readonly number[]): Promise<readonly number[]> {
    const { partitioner, rangePause } = this;
    if (!partitioner || rangePause.skipsRound()) return ids;
    const groups = tokenRuns(ids, (id) => tokenOf(this.feed.view(id), partitioner));
    return this.readWide(groups, rangePause, async ({ ids: run }) => {
      const reply = await this.reader.readRange(run[0], run[run.length - 1], READ_PER_WANTED * run.length);
      if (reply.isUnwelcome || !reply.rows) rangePause.failed();
      return reply;
    });
  }

  private async readPartitions(ids: readonly number[]): Promise<readonly number[]> {
    const { feed, reader, partitionPause, maxPartitions } = this;
    const { partition, clustering } = feed.row;
    // CQL takes no list of composite partition keys, and without clustering columns `readKeys` does the same.
    if (partition.length > 1 || clustering.length === 0 || partitionPause.skipsRound()) return ids;
    const groups = smallPartitions(ids, (id) => feed.view(id).hash(partition), maxPartitions);
    return this.readWide(groups, partitionPause, async ({ firstRows, longest }) => {
      const reply = await reader.readPartitions(firstRows, READ_PER_WANTED * longest);
      if (reply.isUnwelcome) this.maxPartitions = Math.min(this.maxPartitions, firstRows.length >> 1);
      return reply;
    });
  }

  /** Reads that may bring other rows than those that are wanted. Resolves to the rows that are still to be found. */
  private async readWide<Group extends RowGroup>(
    { groups, rest }: Grouping<Group>,
    pause: Pause,
    read: (group: Group) => Promise<BulkReply>,
  ): Promise<number[]> {
    let [wanted, missed] = [0, 0];
    await sideBySide(groups.values(), async (group) => {
      wanted += group.ids.length;
      this.match(group.ids, (await read(group)).rows, (id) => (missed++, rest.push(id)));
    });
    if (wanted > 0) pause.tried(2 * missed <= wanted);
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

/** Leaves a kind of read out for some rounds after it has missed most rows: twice as many each time. */
class Pause {
  private left = 0;
  private next = 1;

  skipsRound(): boolean {
    return this.left-- > 0;
  }

  tried(foundMost: boolean): void {
    if (!foundMost) this.left = Math.max(this.left, this.next);
    this.next = foundMost ? 1 : Math.min(2 * this.next, LONGEST_PAUSE_ROUNDS);
  }

  failed(): void {
    this.left = LONGEST_PAUSE_ROUNDS;
  }
}

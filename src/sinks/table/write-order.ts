import type { RowView } from '../../rows/row-view.js';
import { NO_ROW, WINDOW_ROWS } from './row-window.js';

const BUCKET_BITS = 16;

/**
 * Holds a row back until the earlier rows that it would overwrite are settled. So the later of two lines
 * wins whatever is retried or resumed, even on a server that ignores our timestamps.
 */
export class WriteOrder {
  private readonly keys = new KeyChains();
  private readonly turns?: StaticTurns;
  private readonly waits = new Uint8Array(WINDOW_ROWS);

  constructor(
    private readonly row: RowView,
    private readonly onReady: (id: number) => void,
  ) {
    if (row.statics.length > 0) this.turns = new StaticTurns(row);
  }

  /** Takes the row that the view is on, and says whether it may go at once. */
  enter(id: number): boolean {
    const behindKey = this.keys.enter(id, this.row.hash(this.row.primaryKey));
    const behindStatics = this.turns?.enter(id) ?? false;
    this.waits[id] = Number(behindKey) + Number(behindStatics);
    return this.waits[id] === 0;
  }

  hasKey(hash: number): boolean {
    return this.keys.has(hash);
  }

  leave(id: number): void {
    const successor = this.keys.leave(id);
    if (successor !== NO_ROW) this.release(successor);
    if (this.turns) for (const held of this.turns.leave(id)) this.release(held);
  }

  private release(id: number): void {
    if (--this.waits[id] === 0) this.onReady(id);
  }
}

/** A hash table of the latest row with each key's hash, in typed arrays, since every row passes through it. */
class KeyChains {
  private readonly buckets = new Int32Array(2 ** BUCKET_BITS).fill(NO_ROW);
  private readonly nextInBucket = new Int32Array(WINDOW_ROWS);
  private readonly hashes = new Int32Array(WINDOW_ROWS);
  private readonly successors = new Int32Array(WINDOW_ROWS);

  /** Whether the row has a predecessor. */
  enter(id: number, hash: number): boolean {
    const predecessor = this.remove(hash);
    if (predecessor !== NO_ROW) this.successors[predecessor] = id;
    const bucket = bucketOf(hash);
    this.hashes[id] = hash;
    this.successors[id] = NO_ROW;
    this.nextInBucket[id] = this.buckets[bucket];
    this.buckets[bucket] = id;
    return predecessor !== NO_ROW;
  }

  leave(id: number): number {
    if (this.successors[id] === NO_ROW) this.remove(this.hashes[id]);
    return this.successors[id];
  }

  has(hash: number): boolean {
    let id = this.buckets[bucketOf(hash)];
    while (id !== NO_ROW && this.hashes[id] !== hash) id = this.nextInBucket[id];
    return id !== NO_ROW;
  }

  private remove(hash: number): number {
    const bucket = bucketOf(hash);
    let before = NO_ROW;
    let id = this.buckets[bucket];
    for (; id !== NO_ROW && this.hashes[id] !== hash; id = this.nextInBucket[id]) before = id;
    if (id === NO_ROW) return NO_ROW;
    if (before === NO_ROW) this.buckets[bucket] = this.nextInBucket[id];
    else this.nextInBucket[before] = this.nextInBucket[id];
    return id;
  }
}

function bucketOf(hash: number): number {
  return Math.imul(hash, 0x9e3779b1) >>> (32 - BUCKET_BITS);
}

/** Consecutive rows of a partition that have the same static values, and so may be written in any order. */
interface Turn {
  readonly partition: string;
  readonly statics: string;
  /** Present until the turn comes. */
  held?: number[];
  unsettled: number;
  next?: Turn;
}

/** Every row of a partition writes its static cells, so rows with different static values take turns. */
class StaticTurns {
  private readonly latest = new Map<string, Turn>();
  private readonly turnOf = new Map<number, Turn>();
  private readonly lists: readonly number[];

  constructor(private readonly row: RowView) {
    this.lists = row.listsAmong(row.statics);
  }

  /** Whether the row must wait. */
  enter(id: number): boolean {
    const { row } = this;
    const [partition, statics] = [row.identity(row.partition), row.identity(row.statics)];
    const latest = this.latest.get(partition);
    // Two copies of a list in one batch would share a timestamp, and be joined.
    const joins = latest?.statics === statics && this.lists.every((cell) => row.length(cell) < 0);
    const turn = joins ? latest : { partition, statics, held: latest ? [] : undefined, unsettled: 0 };
    if (latest && !joins) latest.next = turn;
    this.latest.set(partition, turn);
    this.turnOf.set(id, turn);
    turn.unsettled++;
    turn.held?.push(id);
    return turn.held !== undefined;
  }

  /** The rows whose turn has now come. */
  leave(id: number): readonly number[] {
    const turn = this.turnOf.get(id);
    this.turnOf.delete(id);
    if (!turn || --turn.unsettled > 0) return [];
    const held = turn.next?.held ?? [];
    if (turn.next) turn.next.held = undefined;
    else this.latest.delete(turn.partition);
    return held;
  }
}

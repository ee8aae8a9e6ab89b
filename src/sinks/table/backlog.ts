import { NO_ROW, WINDOW_ROWS, type RowWindow } from './row-window.js';

/** Enough keys to reach every physical partition; few enough that a checkpoint has few gaps to record. */
const MAX_ACTIVE = 512;

/** The rows for one node or, on a metered server, one partition key. */
export interface Queue {
  readonly route: number;
  head: number;
  tail: number;
  size: number;
  rests: number;
  listed: boolean;
}

/** Rows that are ready to go. Their queues take turns, so a file sorted by key keeps every partition busy. */
export class Backlog {
  size = 0;
  bytes = 0;
  private readonly next = new Int32Array(WINDOW_ROWS);
  private readonly queues = new Map<number, Queue>();
  private readonly active: Queue[] = [];
  /** Two stacks make a queue of the queues that wait to become active. */
  private arriving: Queue[] = [];
  private waiting: Queue[] = [];
  private cursor = 0;

  constructor(private readonly window: RowWindow) {}

  /** How many nodes or keys have a queue. */
  get routes(): number {
    return this.queues.size;
  }

  /** Whether more keys are ready than can take turns, so that further ones would only wait. */
  get hasSpareRoutes(): boolean {
    return this.arriving.length + this.waiting.length > MAX_ACTIVE;
  }

  push(id: number, route: number): void {
    const queue = this.queueOf(route);
    this.next[id] = NO_ROW;
    if (queue.size === 0) queue.head = id;
    else this.next[queue.tail] = id;
    queue.tail = id;
    this.count(queue, id, 1);
    this.list(queue, this.arriving);
  }

  /** Puts a row that has been tried ahead of those that have not. */
  putBack(id: number, route: number): void {
    const queue = this.queueOf(route);
    if (queue.size === 0) queue.tail = id;
    this.next[id] = queue.size === 0 ? NO_ROW : queue.head;
    queue.head = id;
    this.count(queue, id, 1);
    this.list(queue, this.active);
  }

  shift(queue: Queue): number {
    const id = queue.head;
    queue.head = this.next[id];
    this.count(queue, id, -1);
    return id;
  }

  /** The queue whose turn it is. It keeps its turn until `pass`. */
  current(): Queue | undefined {
    const { active } = this;
    for (;;) {
      while (active.length < MAX_ACTIVE && this.promote());
      if (active.length === 0) return undefined;
      if (this.cursor >= active.length) this.cursor = 0;
      const queue = active[this.cursor];
      if (queue.size > 0 && queue.rests === 0) return queue;
      active[this.cursor] = active[active.length - 1];
      active.pop();
      queue.listed = false;
      if (queue.rests === 0) this.queues.delete(queue.route);
    }
  }

  pass(): void {
    this.cursor++;
  }

  /** Keeps a route's rows back until the returned function is called. */
  rest(route: number): () => void {
    const queue = this.queueOf(route);
    queue.rests++;
    return () => {
      queue.rests--;
      this.list(queue, this.active);
    };
  }

  isResting(route: number): boolean {
    return (this.queues.get(route)?.rests ?? 0) > 0;
  }

  sizeOf(route: number): number {
    return this.queues.get(route)?.size ?? 0;
  }

  /** Takes out every row. */
  drain(): number[] {
    const ids: number[] = [];
    for (const queue of this.queues.values()) while (queue.size > 0) ids.push(this.shift(queue));
    return ids;
  }

  private promote(): boolean {
    if (this.waiting.length === 0) [this.waiting, this.arriving] = [this.arriving.reverse(), this.waiting];
    const queue = this.waiting.pop();
    if (queue) this.active.push(queue);
    return queue !== undefined;
  }

  private queueOf(route: number): Queue {
    let queue = this.queues.get(route);
    if (!queue)
      this.queues.set(
        route,
        (queue = { route, head: NO_ROW, tail: NO_ROW, size: 0, rests: 0, listed: false }),
      );
    return queue;
  }

  private list(queue: Queue, list: Queue[]): void {
    if (queue.listed || queue.rests > 0) return;
    queue.listed = true;
    list.push(queue);
  }

  private count(queue: Queue, id: number, sign: number): void {
    queue.size += sign;
    this.size += sign;
    this.bytes += sign * this.window.lengthOf(id);
  }
}

import type { Chunk, RowOutcome } from '../../pipeline/contracts.js';
import type { TableRow } from '../../rows/meaning.js';
import type { Router } from './router.js';
import { Backlog } from './backlog.js';
import { RowWindow, WINDOW_ROWS } from './row-window.js';
import { WriteOrder } from './write-order.js';

/** Enough to fill the next batches. Rows that wait longer only cost memory. */
export const READY_BYTES = 256 * 1024;
/** With large rows, this bounds what is in flight. */
export const UNSETTLED_BYTES = 3 * 1024 * 1024;

/** The rows between a source and the server: which of them may go next, and by which route. */
export class RowFeed {
  readonly window = new RowWindow();
  readonly backlog = new Backlog(this.window);
  private readonly routes = new Int32Array(WINDOW_ROWS);
  private readonly order?: WriteOrder;
  /** Rows queue by partition key and not by node, and are read ahead until many keys are at hand. */
  byKey = false;
  /** Present if rows may have to wait for a read before they are written. */
  gate?: { readonly wantsRows: boolean; holdsBack(id: number): boolean; forget(id: number): void };

  /** @param ordered Whether it matters which of two rows with one key is written first. */
  constructor(
    readonly row: TableRow,
    private readonly router: Router,
    ordered: boolean,
  ) {
    if (ordered) this.order = new WriteOrder(row, (id) => this.release(id, this.routeOf(id)));
  }

  get wantsRows(): boolean {
    const { window, backlog } = this;
    const isShort = backlog.bytes < READY_BYTES;
    return (
      this.hasRoom &&
      (this.byKey ? isShort || !backlog.hasSpareRoutes : isShort && window.bytes < UNSETTLED_BYTES)
    );
  }

  /** Takes rows from `from` on while there is room, and returns the index of the first that it left. */
  take(chunk: Chunk, from: number): number {
    let index = from;
    for (; index < chunk.rows.count && this.hasRoom; index++)
      if (!chunk.isSettled(index)) this.admit(chunk, index);
    return index;
  }

  /** Takes one row, whether there is room or not. */
  admit(chunk: Chunk, index: number): void {
    this.row.load(chunk.rows.bytes, chunk.rows.offsets[index]);
    const fault = this.row.fault();
    if (fault) return chunk.settle(index, { kind: 'malformed', ...fault });
    const id = this.admitLoadedRow(chunk, index);
    if (this.order?.enter(id) ?? true) this.release(id, this.routes[id]);
  }

  /** Takes a row without putting it in the backlog, and returns its id. No row here may have its key. */
  admitSent(chunk: Chunk, index: number): number {
    this.row.load(chunk.rows.bytes, chunk.rows.offsets[index]);
    const id = this.admitLoadedRow(chunk, index);
    if (this.order?.enter(id) === false) throw new Error('A row was sent before another with its key.');
    return id;
  }

  /** Whether a row here has a primary key with this hash. */
  hasKey(hash: number): boolean {
    return this.order?.hasKey(hash) ?? false;
  }

  settle(id: number, outcome: RowOutcome): void {
    this.window.settle(id, outcome);
    this.gate?.forget(id);
    this.order?.leave(id);
  }

  putBack(ids: readonly number[]): void {
    for (const id of ids.toReversed()) this.backlog.putBack(id, this.routeOf(id));
  }

  queueByKey(): void {
    this.byKey = true;
    for (const id of this.backlog.drain()) this.backlog.push(id, this.routeOf(id));
  }

  routeOf(id: number): number {
    // The row may have been routed before the server turned out to be metered.
    return this.byKey ? this.view(id).hash(this.row.partition) : this.routes[id];
  }

  view(id: number): TableRow {
    this.row.load(this.window.bytesOf(id), this.window.start[id]);
    return this.row;
  }

  private get hasRoom(): boolean {
    return !this.window.isFull && (this.gate?.wantsRows ?? true);
  }

  private release(id: number, route: number): void {
    if (!this.gate?.holdsBack(id)) this.backlog.push(id, route);
  }

  private admitLoadedRow(chunk: Chunk, index: number): number {
    const id = this.window.admit(chunk, index);
    this.routes[id] = this.byKey ? this.row.hash(this.row.partition) : this.router.nodeOf(this.row);
    return id;
  }
}

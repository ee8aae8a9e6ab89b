import { ByteWriter } from '../../../core/byte-writer.js';
import { NULL_LENGTH, UNSET_LENGTH } from '../../../core/rows.js';
import { isTimeField } from '../../../rows/fields.js';
import { writeBigint, type TableRow } from '../../../rows/meaning.js';
import type { RowChange } from '../../../sinks/sync/row-change.js';
import type { Difference } from '../differences.js';

/**
 * One key's row on both sides, or one partition's static cells, as they were just read. The target's row has the
 * source's columns at the same places, and then its own.
 */
export class LiveRow {
  private cells: readonly number[] = [];
  private isStatic = false;
  private hasSource = false;
  private hasTarget = false;

  constructor(
    readonly source: TableRow,
    readonly target: TableRow,
  ) {}

  load(isStatic: boolean, ours?: Buffer, theirs?: Buffer): this {
    const { source, target } = this;
    const cells = (this.cells = isStatic ? source.statics : source.regular);
    if (ours) source.load(ours, 0);
    if (theirs) target.load(theirs, 0);
    this.isStatic = isStatic;
    this.hasSource = ours !== undefined && (!isStatic || source.hasAny(cells));
    this.hasTarget = theirs !== undefined && (!isStatic || target.hasAny(cells));
    return this;
  }

  get difference(): Pick<Difference, 'kind' | 'columns'> | undefined {
    if (this.hasSource !== this.hasTarget) return { kind: this.hasSource ? 'missing' : 'extra', columns: [] };
    const columns = this.differingCells().map((cell) => this.source.fields[cell].name);
    return columns.length > 0 ? { kind: 'different', columns } : undefined;
  }

  /**
   * The writes that bring the target closer to the source and can replace no newer write, whenever that arrives: a
   * value goes with its own write time, and a deletion with that of what it deletes.
   * @param startedAt When the command began, in microseconds. What the target was given since is left as it is.
   */
  repair(startedAt: bigint, deleteExtra: boolean): RowChange | undefined {
    const { source, target, hasSource, hasTarget } = this;
    const storedAt = (cell: number): bigint => target.writetime(cell) ?? startedAt;
    if (!hasSource && !(hasTarget && deleteExtra)) return undefined;
    if (!hasSource && !this.isStatic) {
      const times = target.regular.filter((cell) => !target.isNull(cell)).map(storedAt);
      const writetime = times.reduce((one, other) => (one > other ? one : other), times.at(0) ?? startedAt);
      return writetime > startedAt ? undefined : { kind: 'deleted', deletions: [{ writetime }] };
    }
    const cells = this.differingCells().filter((cell) => !this.isStored(cell) || storedAt(cell) <= startedAt);
    const deletions = cells
      .filter((cell) => !this.isGiven(cell))
      .map((cell) => ({ cell, writetime: storedAt(cell) }));
    const times = new Map(
      cells.flatMap((cell) => {
        const writetime = this.isGiven(cell) ? this.writetimeOf(cell, startedAt) : undefined;
        return writetime === undefined ? [] : [[cell, writetime] as const];
      }),
    );
    // Once its values are deleted, a row lasts only if its key was inserted.
    const needsKey = !this.isStatic && source.isKeyOnly && (!hasTarget || deletions.length > 0);
    if (times.size + deletions.length === 0 && !needsKey) return undefined;
    const values = times.size > 0 || needsKey ? this.rowOf(times, startedAt) : undefined;
    return { kind: !hasSource ? 'deleted' : hasTarget ? 'updated' : 'inserted', deletions, values };
  }

  /** The latest of the source's write times, or `least`. */
  latestWrite(least: bigint): bigint {
    const times = this.hasSource ? this.cells.map((cell) => this.source.writetime(cell) ?? least) : [];
    return times.reduce((one, other) => (one > other ? one : other), least);
  }

  /** The target's cells that a repair may replace, as a row with this write time. Nothing if it has none. */
  stored(writetime: bigint): Buffer | undefined {
    const { target } = this;
    if (!this.hasTarget) return undefined;
    const out = new ByteWriter();
    for (const [at, field] of target.fields.entries()) {
      const cell = isTimeField(field) ? target.indexOf(field.column) : at;
      const isOfRow = target.clustering.includes(cell) || target.regular.includes(cell);
      if (this.isStatic && isOfRow) out.int32(NULL_LENGTH);
      else if (field.role === 'writetime') writeBigint(writetime, out);
      else target.copy(at, out);
    }
    return out.view();
  }

  private isGiven(cell: number): boolean {
    return this.hasSource && !this.source.isNull(cell);
  }

  private isStored(cell: number): boolean {
    return this.hasTarget && !this.target.isNull(cell);
  }

  private differingCells(): number[] {
    return this.cells.filter((cell) => {
      const [isGiven, isStored] = [this.isGiven(cell), this.isStored(cell)];
      return isGiven && isStored
        ? !this.source.value(cell).equals(this.target.value(cell))
        : isGiven !== isStored;
    });
  }

  /** Nothing if the target's value may be the newer one. */
  private writetimeOf(cell: number, startedAt: bigint): bigint | undefined {
    const own = this.source.writetime(cell);
    // A list with the time of an application's own write would be joined with it.
    if (!this.isStored(cell)) return (own ?? startedAt) + BigInt(this.source.listsAmong([cell]).length);
    const other = this.target.writetime(cell);
    if (own === undefined || (other !== undefined && other > own)) return undefined;
    return other === undefined || other === own || this.source.listsAmong([cell]).length > 0 ? own + 1n : own;
  }

  /** A row that is only a key has no write time, and gets `startedAt`, so that any later deletion wins. */
  private rowOf(times: ReadonlyMap<number, bigint>, startedAt: bigint): Buffer {
    const { source } = this;
    const out = new ByteWriter();
    for (const [at, field] of source.fields.entries()) {
      const cell = isTimeField(field) ? source.indexOf(field.column) : at;
      if (field.role === 'writetime') writeBigint(times.get(cell) ?? startedAt, out);
      else if (this.isStatic && field.role === 'clustering') out.int32(NULL_LENGTH);
      else if (times.has(cell) || source.primaryKey.includes(cell)) source.copy(at, out);
      else out.int32(UNSET_LENGTH);
    }
    return out.view();
  }
}

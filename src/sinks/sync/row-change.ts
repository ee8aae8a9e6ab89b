import { ByteWriter } from '../../core/byte-writer.js';
import { NULL_LENGTH, UNSET_LENGTH } from '../../core/rows.js';
import type { Table } from '../../cql/table.js';
import { isTimeField, timesIn, type RowField } from '../../rows/fields.js';
import { EXPIRY_TOLERANCE_MS, NEVER, TableRow, writeBigint } from '../../rows/meaning.js';
import { isSameValue } from '../table/collection-parts.js';

/** What the two sides have under one key. A key without its clustering columns stands for the static cells. */
export interface RowPair {
  readonly isStatic: boolean;
  readonly source?: Buffer;
  readonly target?: Buffer;
}

export interface Deletion {
  /** Absent for the whole row. */
  readonly cell?: number;
  readonly writetime?: bigint;
}

/** The writes that make the target's row the source's. */
export interface RowChange {
  readonly kind: 'inserted' | 'updated' | 'deleted';
  readonly deletions: readonly Deletion[];
  /** A row in which the cells that are right already are unset. A counter holds the amount that it lacks. */
  readonly values?: Buffer;
  /** It is no change in the source, and only evens out expiry: the two copies of a cell expire a moment apart. */
  readonly isOnlyExpiry?: boolean;
}

/** Compares the two sides of a row, and chooses write times that replace the target's cells and keep the source's if they can. */
export class ChangePlanner {
  private readonly source: TableRow;
  private readonly target: TableRow;
  private readonly isTimed: boolean;
  private now = 0;
  private hasTarget = false;
  private isRetry = false;

  /** @param isTold For each column, whether the source's times are its own, and no guess. */
  constructor(
    table: Table,
    fields: readonly RowField[],
    private readonly isTold: readonly boolean[],
  ) {
    [this.source, this.target] = [new TableRow(table, fields), new TableRow(table, fields)];
    this.isTimed = timesIn(fields).preserveWritetime ?? false;
  }

  /**
   * Nothing if the target is right.
   * @param isRetry A change was written before this read of the target. What still differs is under a deletion or a
   * cell whose time cannot be read, so it is stamped with the present time.
   */
  plan(pair: RowPair, now: number, isRetry: boolean): RowChange | undefined {
    const { source, target } = this;
    const cells = pair.isStatic ? source.statics : source.regular;
    [this.now, this.hasTarget, this.isRetry] = [now, pair.target !== undefined, isRetry];
    if (pair.source) source.load(pair.source, 0);
    if (pair.target) target.load(pair.target, 0);
    const stored = cells.filter((cell) => this.isStored(cell));
    const live = pair.source ? cells.filter((cell) => !source.isNull(cell) && source.isLive(cell, now)) : [];
    const isKeyOnly = pair.source !== undefined && !pair.isStatic && source.isKeyOnly;
    const exists = pair.isStatic ? stored.length > 0 : this.hasTarget;
    const surplus = stored.filter((cell) => !live.includes(cell));
    const areExpiring = (row: TableRow, some: readonly number[]): boolean =>
      some.every((cell) => this.expiresSoon(row, cell));

    if (live.length === 0 && !isKeyOnly) {
      if (!exists) return undefined;
      const deletions = pair.isStatic
        ? this.cellDeletions(stored)
        : [{ writetime: this.deletionTime(stored) }];
      return { kind: 'deleted', deletions, isOnlyExpiry: stored.length > 0 && areExpiring(target, stored) };
    }
    const stale = live.filter((cell) => this.isStale(cell));
    if (stale.length + surplus.length === 0 && (exists || !isKeyOnly)) {
      if (!isKeyOnly || isRetry) return undefined;
      // The target's key may be about to expire with a value that is gone, which no read shows.
      return { kind: 'updated', deletions: [], values: this.rowOf([], false), isOnlyExpiry: true };
    }
    return {
      kind: exists ? 'updated' : 'inserted',
      deletions: this.cellDeletions(surplus),
      // Once its values are deleted, a row lasts only if its key was inserted.
      values: stale.length > 0 || isKeyOnly ? this.rowOf(stale, pair.isStatic) : undefined,
      isOnlyExpiry:
        !isKeyOnly && areExpiring(target, surplus) && stale.every((cell) => this.isOnlyExpiry(cell)),
    };
  }

  private isStored(cell: number): boolean {
    return this.hasTarget && !this.target.isNull(cell);
  }

  private expiresSoon(row: TableRow, cell: number): boolean {
    return (row.expiry(cell) ?? NEVER) <= this.now + EXPIRY_TOLERANCE_MS;
  }

  /** For a cell that has a value in the source. */
  private isStale(cell: number): boolean {
    const { source, target, isRetry } = this;
    if (!this.isStored(cell)) return !(isRetry && this.expiresSoon(source, cell));
    if (!isSameValue(source.fields[cell].type, source.value(cell), target.value(cell))) return true;
    const [wanted, stored] = [source.expiry(cell), target.expiry(cell)];
    // A cell that was just written needs no exact check, which a slow reply would fail.
    if (isRetry)
      return wanted !== undefined && stored !== undefined && (wanted === NEVER) !== (stored === NEVER);
    const [own, other] = [source.writetime(cell), target.writetime(cell)];
    if (own !== undefined && other !== undefined && own > other) return true;
    if (wanted === undefined || wanted === stored) return false;
    return stored === undefined || Math.abs(wanted - stored) > EXPIRY_TOLERANCE_MS;
  }

  /** Whether a stale cell is about to expire anyway, or is written only because a side cannot tell when it does. */
  private isOnlyExpiry(cell: number): boolean {
    const { source, target } = this;
    if (!this.isStored(cell)) return this.expiresSoon(source, cell);
    const isUntold =
      !this.isTold[cell] || (target.expiry(cell) === undefined && source.expiry(cell) === NEVER);
    return isUntold && isSameValue(source.fields[cell].type, source.value(cell), target.value(cell));
  }

  private cellDeletions(cells: readonly number[]): Deletion[] {
    return cells.map((cell) => ({ cell, writetime: this.deletionTime([cell]) }));
  }

  /** A deletion wins a tie. One that is no later than it must be lets a row that comes back keep its own write time. */
  private deletionTime(cells: readonly number[]): bigint | undefined {
    if (!this.isTimed) return undefined;
    const times = cells.map((cell) => this.target.writetime(cell) ?? this.present);
    return latest(this.isRetry || cells.length === 0 ? [...times, this.present] : times);
  }

  private writetimeOf(cell: number): bigint {
    const times = [this.source.writetime(cell) ?? this.present];
    if (this.isStored(cell)) times.push((this.target.writetime(cell) ?? this.present) + 1n);
    return latest(this.isRetry ? [...times, this.present] : times);
  }

  /** In microseconds, from the millisecond that has just ended, so that an application's next write is later. */
  private get present(): bigint {
    return BigInt(this.now - 1) * 1000n;
  }

  private rowOf(cells: readonly number[], isStatic: boolean): Buffer {
    const { source, target } = this;
    const out = new ByteWriter();
    for (const [at, field] of source.fields.entries()) {
      const cell = isTimeField(field) ? source.indexOf(field.column) : at;
      if (isStatic && field.role === 'clustering') out.int32(NULL_LENGTH);
      else if (source.primaryKey.includes(cell)) source.copy(at, out);
      else if (!cells.includes(cell)) out.int32(UNSET_LENGTH);
      else if (field.role === 'writetime') writeBigint(this.writetimeOf(cell), out);
      else if (source.hasCounters)
        writeBigint(source.bigint(cell) - (this.isStored(cell) ? target.bigint(cell) : 0n), out);
      else source.copy(at, out);
    }
    return out.view();
  }
}

function latest(times: readonly bigint[]): bigint {
  return times.reduce((one, other) => (one > other ? one : other));
}

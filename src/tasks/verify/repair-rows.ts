import { join } from 'node:path';
import { ByteWriter } from '../../core/byte-writer.js';
import { NULL_LENGTH } from '../../core/rows.js';
import { isKey, type Column, type Table } from '../../cql/table.js';
import { isTimeField, timesIn, withTimeFields, type RowField } from '../../rows/fields.js';
import { NEVER, TableRow, writeBigint, writeExpiry } from '../../rows/meaning.js';
import type { Difference } from './differences.js';
import { Spill } from './spill.js';
import type { Partition } from './stored-rows.js';

/** Microseconds by which an undo row is later than its repair: enough for all the writes of one partition. */
export const UNDO_DELAY = 1_000_000n;

export interface RepairRowsPlan {
  readonly folder: string;
  readonly table: Table;
  /** The columns that are compared. */
  readonly columns: readonly Column[];
  /** The fields of the rows in the differences. The target's are all its columns, with their times. */
  readonly source: TableRow;
  readonly target: TableRow;
  /** The source's columns whose expiry is a guess. */
  readonly untold?: readonly string[];
  /** Whether the target takes write times. */
  readonly timed: boolean;
  readonly deleteExtra: boolean;
}

/**
 * Turns differences into the rows that a repair writes, the rows that it deletes, and the rows that undo both.
 * Each write is stamped later than what it replaces, even if that lies in the future.
 */
export class RepairRows {
  readonly writes: Spill<TableRow>;
  readonly deletes: Spill<TableRow>;
  readonly undo: Spill<TableRow>;
  readonly deletedCounters: Spill<TableRow>;
  /** The times without which the undo rows would not bring back what was there. */
  readonly undoNeeds = { preserveTtl: false, preserveWritetime: false };
  /** How many of the rows to write have a guessed expiry. */
  guessedExpiry = 0;
  private readonly startedAt = BigInt(Date.now()) * 1000n;
  /** Gives each row its own time, since a static list that came twice with one time would double. */
  private sequence = 0n;
  private readonly seenPartitions = new WeakSet<Partition>();

  constructor(private readonly plan: RepairRowsPlan) {
    const { folder, table, columns, target, timed } = plan;
    const fields = withTimeFields(table, columns, {
      preserveWritetime: timed,
      preserveTtl: !target.hasCounters,
    });
    this.writes = new Spill(join(folder, 'writes'), new TableRow(table, fields));
    this.deletes = new Spill(join(folder, 'deletes'), new TableRow(table, target.fields));
    this.undo = new Spill(join(folder, 'undo'), new TableRow(table, target.fields));
    this.deletedCounters = new Spill(join(folder, 'counters'), new TableRow(table, target.fields));
  }

  add(difference: Difference): void {
    const { source, target } = this.plan;
    const stored = difference.target ?? difference.targetPartition?.statics;
    if (stored) target.load(stored, 0);
    const latest = stored ? this.latestWrite() : 0n;
    this.undoNeeds.preserveWritetime ||= latest > this.startedAt;
    const stamp = BigInt.asIntN(64, (latest > this.startedAt ? latest : this.startedAt) + ++this.sequence);
    if (!difference.source) return this.addDeletion(difference, stamp);

    source.load(difference.source, 0);
    const partition = difference.sourcePartition;
    const isFirstOfPartition = partition !== undefined && !this.seenPartitions.has(partition);
    if (partition) this.seenPartitions.add(partition);
    if (target.hasCounters) return this.addIncrements(difference, isFirstOfPartition);
    if (this.hasGuessedExpiry()) this.guessedExpiry++;
    this.put(this.writes, (field, out) => {
      const cell = source.indexOf(isTimeField(field) ? field.column : field.name);
      if (field.role === 'writetime') writeBigint(stamp, out);
      else if (field.role === 'expiry') writeExpiry(source.expiry(cell), out);
      else if (source.length(cell) < 0) out.int32(NULL_LENGTH);
      else source.copy(cell, out);
    });
    // A missing row replaces nothing but its partition's static values.
    if (difference.target || (stored && isFirstOfPartition && target.hasAny(target.statics)))
      this.keep(this.undo, stamp + UNDO_DELAY, !difference.target);
  }

  private hasGuessedExpiry(): boolean {
    const { source, untold = [] } = this.plan;
    if (!timesIn(source.fields).preserveTtl) return false;
    return (
      source.isKeyOnly ||
      untold.some((name) => source.indexOf(name) >= 0 && !source.isNull(source.indexOf(name)))
    );
  }

  private addDeletion({ sourcePartition }: Difference, stamp: bigint): void {
    const { target, deleteExtra } = this.plan;
    // If the source has the partition, its rows bring the right static values, which a deletion would lose.
    if (!deleteExtra || (target.isStaticOnly && sourcePartition)) return;
    this.keep(this.deletes, stamp);
    if (!target.hasCounters) return this.keep(this.undo, stamp + UNDO_DELAY);
    // The deletion of a row spares its partition's static counters.
    this.put(this.deletedCounters, (field, out, cell) =>
      field.role === 'static' && !target.isStaticOnly ? out.int32(NULL_LENGTH) : target.copy(cell, out),
    );
  }

  /** A counter cannot be set, so it gets what it lacks, and the undo row takes that away again. */
  private addIncrements(difference: Difference, isFirstOfPartition: boolean): void {
    const { source, target } = this.plan;
    const increment = (sign: bigint) => (field: RowField, out: ByteWriter) => {
      const [cell, isStatic] = [source.indexOf(field.name), field.role === 'static'];
      if (!isTimeField(field) && isKey(field)) return source.copy(cell, out);
      if (cell < 0 || source.length(cell) < 0 || (isStatic && !isFirstOfPartition))
        return out.int32(NULL_LENGTH);
      const other = target.indexOf(field.name);
      const isStored =
        (isStatic ? difference.targetPartition : difference.target) && target.length(other) === 8;
      writeBigint(sign * (source.bigint(cell) - (isStored ? target.bigint(other) : 0n)), out);
    };
    this.put(this.writes, increment(1n));
    if (difference.target ?? difference.targetPartition) this.put(this.undo, increment(-1n));
  }

  /** Adds the target's row, or only its static values, with one write time for all its cells. */
  private keep(spill: Spill<TableRow>, stamp: bigint, staticsOnly = false): void {
    const { target } = this.plan;
    this.put(spill, (field, out, cell) => {
      if (field.role === 'writetime') return writeBigint(stamp, out);
      const isOfRow = target.clustering.includes(cell) || target.regular.includes(cell);
      if (staticsOnly && isOfRow) return out.int32(NULL_LENGTH);
      this.undoNeeds.preserveTtl ||= (target.expiry(cell) ?? NEVER) !== NEVER;
      target.copy(cell, out);
    });
  }

  private put(spill: Spill<TableRow>, write: (field: RowField, out: ByteWriter, cell: number) => void): void {
    const out = new ByteWriter();
    for (const [cell, field] of spill.row.fields.entries()) write(field, out, cell);
    spill.row.load(out.view(), 0);
    if (!spill.row.hasCounters || spill.row.content(0) !== 'nothing') spill.add(out.view());
  }

  private latestWrite(): bigint {
    const { target } = this.plan;
    const times = [...target.statics, ...target.regular].map((cell) => target.writetime(cell) ?? 0n);
    return times.reduce((a, b) => (a > b ? a : b), 0n);
  }
}

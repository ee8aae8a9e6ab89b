// What a row means to a table. Writing, comparing and repairing all ask here, so that they cannot disagree.
import { ByteWriter } from '../core/byte-writer.js';
import { cellLength, nextCell, NULL_LENGTH, UNSET_LENGTH } from '../core/rows.js';
import { allowsShortKeys, isCounterTable, type Table } from '../cql/table.js';
import { isMultiCell } from '../cql/types.js';
import { isTimeField, type RowField, type TimeField } from './fields.js';
import { RowView } from './row-view.js';

/** A moment in milliseconds, `NEVER`, or undefined if it is unknown. In a cell, these are a value, null and unset. */
export type Expiry = number | undefined;
export const NEVER = Infinity;
/** A server tells the seconds that are left, so two reads of one expiry differ by their rounding and their latency. */
export const EXPIRY_TOLERANCE_MS = 5000;

/**
 * What storing a row adds to a table: a `row` with values, a row that is only a `key`, only the partition's
 * `statics`, or `nothing`. A row whose values have all expired is gone, key and all.
 */
export type Content = 'row' | 'key' | 'statics' | 'nothing';

const LONGEST_KEY = 65_535;
const LONGEST_TTL = 2 ** 31 - 1;
/** Of a collection that has only its count of items. */
const EMPTY_COLLECTION_BYTES = 4;
/** For these, no bytes are a value like any other. */
const MAY_BE_EMPTY = ['ascii', 'text', 'blob', 'custom', 'tuple', 'udt'];
/** Cassandra turns such an item of a bound list into null, or fails with a NullPointerException. */
const EMPTY_ITEM =
  'an item has zero length, which Cassandra keeps in a list only if an INSERT spells it out. Remove the item, or write the row with INSERT';

export const NULL_KEY = 'a primary key column cannot be null. Give it a value';

/** The TTL that makes a cell expire at that moment: 0 for never, and negative if the moment has passed. */
export function ttlFor(expiry: number, now: number): number {
  if (expiry === NEVER) return 0;
  return Math.min(LONGEST_TTL, Math.ceil(expiry / 1000) - Math.floor(now / 1000)) || -1;
}

/** Appends a cell such as a write time or a counter, wrapped to 64 bits. */
export function writeBigint(value: bigint, out: ByteWriter): void {
  out.int32(8);
  out.bigint(BigInt.asIntN(64, value));
}

export function writeExpiry(expiry: Expiry, out: ByteWriter): void {
  if (expiry === undefined || expiry === NEVER) return out.int32(expiry ? NULL_LENGTH : UNSET_LENGTH);
  out.int32(8);
  out.int64(expiry);
}

/** A view of one row at a time that knows what its cells mean. A null cell deletes a value, and an unset one leaves it. */
export class TableRow extends RowView {
  readonly hasCounters: boolean;
  readonly allowsShortKeys: boolean;
  /** For each cell, the cells that hold its times, or -1. */
  readonly writetimeCells: readonly number[];
  readonly expiryCells: readonly number[];
  private readonly isCollection: readonly boolean[];
  private readonly listsOfNonText: readonly number[];

  constructor(table: Table, fields: readonly RowField[]) {
    super(table, fields);
    const cellsOf = (role: TimeField['role']): number[] =>
      fields.map(({ name }) => fields.findIndex((field) => field.role === role && field.column === name));
    this.hasCounters = isCounterTable(table);
    this.allowsShortKeys = allowsShortKeys(table);
    this.writetimeCells = cellsOf('writetime');
    this.expiryCells = cellsOf('expiry');
    this.isCollection = fields.map(({ type }) => isMultiCell(type) && type.kind !== 'udt');
    this.listsOfNonText = fields.flatMap(({ type }, cell) =>
      type.kind === 'list' && !MAY_BE_EMPTY.includes(type.item.kind) ? cell : [],
    );
  }

  /** Whether a table would show the cell as null, as it does an empty collection. */
  isNull(cell: number): boolean {
    const length = this.length(cell);
    return length < 0 || (length === EMPTY_COLLECTION_BYTES && this.isCollection[cell]);
  }

  /** Undefined if it is unknown. The cell is then stamped when it arrives. */
  writetime(cell: number): bigint | undefined {
    const field = this.writetimeCells[cell];
    return field >= 0 && this.length(field) === 8 ? this.bigint(field) : undefined;
  }

  /** A cell whose expiry is unknown gets its table's default TTL. */
  expiry(cell: number): Expiry {
    const field = this.expiryCells[cell];
    if (field < 0 || this.length(field) === UNSET_LENGTH) return undefined;
    return this.length(field) === 8 ? Number(this.bigint(field)) : NEVER;
  }

  /** Whether the cell has a value that has not expired. */
  isLive(cell: number, now: number): boolean {
    return this.length(cell) >= 0 && ttlFor(this.expiry(cell) ?? NEVER, now) >= 0;
  }

  /** Whether the row stands for a partition that has static values and no rows. */
  get isStaticOnly(): boolean {
    return this.hasAny(this.statics) && !this.hasAny(this.clustering) && !this.hasAny(this.regular);
  }

  /** A counter row has no existence apart from its counters, so it is never only a key. */
  get isKeyOnly(): boolean {
    return !this.hasCounters && !this.hasAny(this.regular) && !this.isStaticOnly;
  }

  content(now: number): Content {
    if (this.isKeyOnly) return 'key';
    if (this.regular.some((cell) => this.isLive(cell, now))) return 'row';
    return this.statics.some((cell) => this.isLive(cell, now)) ? 'statics' : 'nothing';
  }

  /** What a table holds once this row and then `later`, which has the same fields, are stored under one key. */
  mergedWith(later: TableRow): Buffer {
    const out = new ByteWriter();
    for (const [cell, field] of this.fields.entries()) {
      if (field.type.kind === 'counter' && this.length(cell) === 8 && later.length(cell) === 8) {
        writeBigint(this.bigint(cell) + later.bigint(cell), out);
      } else {
        const valueCell = isTimeField(field) ? this.indexOf(field.column) : cell;
        (valueCell < 0 || later.replaces(this, valueCell) ? later : this).copy(cell, out);
      }
    }
    return out.view();
  }

  /** Why this row cannot be written as it is. */
  fault(): { column: string; cause: string } | undefined {
    for (const cell of this.primaryKey) {
      const length = this.length(cell);
      if (length > 0 && length <= LONGEST_KEY) continue;
      const cause = this.faultOfKeyCell(cell, length);
      if (cause) return { column: this.fields[cell].name, cause };
    }
    for (const cell of this.listsOfNonText) {
      if (this.hasEmptyItem(cell)) return { column: this.fields[cell].name, cause: EMPTY_ITEM };
    }
    return undefined;
  }

  hasAny(cells: readonly number[]): boolean {
    for (const cell of cells) if (this.length(cell) >= 0) return true;
    return false;
  }

  /** The later write time wins. With equal ones, a deletion does, and then the greater value. */
  private replaces(earlier: TableRow, cell: number): boolean {
    const leaves = (row: TableRow): boolean =>
      row.length(cell) <= (row.hasCounters ? NULL_LENGTH : UNSET_LENGTH);
    if (leaves(this) || leaves(earlier)) return !leaves(this);
    const [own, other] = [this.stampOf(cell), earlier.stampOf(cell)];
    if (own === undefined || other === undefined) return own === undefined;
    if (own !== other) return own > other;
    return this.isNull(cell) || (!earlier.isNull(cell) && this.value(cell).compare(earlier.value(cell)) > 0);
  }

  /** A null has no write time of its own, and is written with the row's first value. */
  private stampOf(cell: number): bigint | undefined {
    const lead = [cell, ...this.regular, ...this.statics].find((each) => this.length(each) >= 0);
    return this.writetime(lead ?? cell);
  }

  private hasEmptyItem(cell: number): boolean {
    const { bytes, offsets } = this;
    for (let at = offsets[cell] + 8; at < offsets[cell + 1]; at = nextCell(bytes, at)) {
      if (cellLength(bytes, at) === 0) return true;
    }
    return false;
  }

  /** Whether the cell and all clustering cells after it are null, in a table that allows that. */
  private endsShortKey(cell: number): boolean {
    const position = this.clustering.indexOf(cell);
    return this.allowsShortKeys && position > 0 && !this.hasAny(this.clustering.slice(position));
  }

  private faultOfKeyCell(cell: number, length: number): string | undefined {
    const inPartition = this.partition.includes(cell);
    if (length > LONGEST_KEY) return `a key column holds at most ${LONGEST_KEY} bytes. Shorten the value`;
    if (length < 0 && (inPartition || !this.isStaticOnly) && !this.endsShortKey(cell)) return NULL_KEY;
    if (inPartition && this.partition.length === 1)
      return 'the partition key cannot be empty. Give it a value';
    return undefined;
  }
}

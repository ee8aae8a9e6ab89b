import { ByteWriter, wordsOf } from '../core/byte-writer.js';
import type { RowChunk } from '../core/rows.js';
import { quoteName } from '../cql/quote.js';
import type { Column, Table } from '../cql/table.js';
import { textCodec } from '../values/index.js';
import { isTimeField, type RowField } from './fields.js';

const LONGEST_SHOWN_KEY = 200;

function mix(hash: number, word: number): number {
  const product = Math.imul(Math.imul(hash, 0x85ebca6b) ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** Looks at one row of a table at a time, without allocating. Cells are known by their index among the fields. */
export class RowView {
  /** In the order of the key. */
  readonly partition: readonly number[];
  readonly clustering: readonly number[];
  readonly primaryKey: readonly number[];
  readonly statics: readonly number[];
  readonly regular: readonly number[];
  bytes: Buffer = Buffer.alloc(0);
  private words = wordsOf(this.bytes);
  /** Where each cell's length is, and then where the row ends. */
  readonly offsets: Uint32Array;

  constructor(
    readonly table: Table,
    readonly fields: readonly RowField[],
  ) {
    const indexesOf = (role: Column['role']): number[] =>
      table.columns
        .filter((column) => column.role === role)
        .map((column) => this.indexOf(column.name))
        .filter((index) => index >= 0);
    this.partition = indexesOf('partition');
    this.clustering = indexesOf('clustering');
    this.primaryKey = [...this.partition, ...this.clustering];
    this.statics = indexesOf('static');
    this.regular = indexesOf('regular');
    this.offsets = new Uint32Array(fields.length + 1);
  }

  /** The cell that holds a column's value, or -1. */
  indexOf(column: string): number {
    return this.fields.findIndex((field) => field.name === column && !isTimeField(field));
  }

  /** Those of the cells that are lists of many cells, to which a second write with one timestamp appends. */
  listsAmong(cells: readonly number[]): number[] {
    return cells.filter((cell) => {
      const { type } = this.fields[cell];
      return type.kind === 'list' && !type.frozen;
    });
  }

  load(bytes: Buffer, start: number): void {
    this.turnTo(bytes);
    const { offsets, words } = this;
    offsets[0] = start;
    for (let cell = 1; cell < offsets.length; cell++) {
      const length = words.getInt32(start);
      offsets[cell] = start += length > 0 ? length + 4 : 4;
    }
  }

  /** Negative for null and unset. */
  length(cell: number): number {
    return this.words.getInt32(this.offsets[cell]);
  }

  value(cell: number): Buffer {
    return this.bytes.subarray(this.offsets[cell] + 4, this.offsets[cell + 1]);
  }

  /** An eight-byte cell's value. */
  bigint(cell: number): bigint {
    return this.words.getBigInt64(this.offsets[cell] + 4);
  }

  /** Appends the cell with its length. */
  copy(cell: number, out: ByteWriter): void {
    out.bytesByWord(this.bytes, this.words, this.offsets[cell], this.offsets[cell + 1]);
  }

  /** Appends the whole row, which needs no `load`. */
  copyRow(bytes: Buffer, start: number, end: number, out: ByteWriter): void {
    this.turnTo(bytes);
    out.bytesByWord(bytes, this.words, start, end);
  }

  hash(cells: readonly number[]): number {
    const { words, offsets } = this;
    let hash = 0;
    for (const cell of cells) {
      const end = offsets[cell + 1];
      // Four bytes at a time. The last word overlaps the one before it, or the cell's length.
      for (let at = offsets[cell] + 4; at + 4 < end; at += 4) hash = mix(hash, words.getInt32(at, true));
      hash = mix(hash ^ (end - offsets[cell]), words.getInt32(end - 4, true));
    }
    return hash;
  }

  /** Whether a cell has the same length and bytes as one of another view. */
  hasSameCell(cell: number, other: RowView, otherCell: number): boolean {
    const { words } = this;
    const end = this.offsets[cell + 1];
    const shift = other.offsets[otherCell] - this.offsets[cell];
    // The length comes first. The last word may overlap the one before it.
    for (let at = this.offsets[cell]; at + 4 < end; at += 4)
      if (words.getInt32(at, true) !== other.words.getInt32(at + shift, true)) return false;
    return words.getInt32(end - 4, true) === other.words.getInt32(end - 4 + shift, true);
  }

  /** Equal for equal cells, and for no others. */
  identity(cells: readonly number[]): string {
    return cells
      .map((cell) => this.bytes.toString('latin1', this.offsets[cell], this.offsets[cell + 1]))
      .join('');
  }

  /** The cells as a person reads them: `a = 1, b = x`. */
  describe(cells: readonly number[]): string {
    const described = cells.map((cell) => {
      const { name, type } = this.fields[cell];
      const text = new ByteWriter();
      if (this.length(cell) < 0) text.text('null');
      if (this.length(cell) > 0) textCodec(type, {}).format(this.value(cell), 0, this.length(cell), text);
      return `${quoteName(name)} = ${text.view().toString().slice(0, LONGEST_SHOWN_KEY)}`;
    });
    return described.join(', ');
  }

  /** Makes new rows, with what `write` appends for each cell of each. An entry that is no row stays empty. */
  rewrite(rows: RowChunk, write: (cell: number, out: ByteWriter, index: number) => void): RowChunk {
    const out = new ByteWriter(rows.offsets[rows.count] - rows.offsets[0]);
    const offsets = new Uint32Array(rows.count + 1);
    for (let index = 0; index < rows.count; offsets[++index] = out.length) {
      if (rows.offsets[index] === rows.offsets[index + 1]) continue;
      this.load(rows.bytes, rows.offsets[index]);
      for (let cell = 0; cell < this.fields.length; cell++) write(cell, out, index);
    }
    return { bytes: out.view(), offsets, count: rows.count };
  }

  private turnTo(bytes: Buffer): void {
    if (bytes !== this.bytes) [this.bytes, this.words] = [bytes, wordsOf(bytes)];
  }
}

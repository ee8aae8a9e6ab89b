import { ByteWriter } from '../../../core/byte-writer.js';
import { messageOf, PermanentError } from '../../../core/errors.js';
import { collectGarbage } from '../../../core/heap.js';
import { cellLength } from '../../../core/rows.js';
import type { Field } from '../../../cql/types.js';
import type { ByteSink } from '../../../stores/store.js';
import { ValueError } from '../../../values/index.js';
import type { FileEncoder } from '../../format.js';
import { inColumn } from '../../text/row-writer.js';
import { crc32 } from '../crc32.js';
import { Fidelity, MAX_FOOTER_BYTES } from '../metadata.js';
import type { ChunkSizes, ColumnWriter, Compress } from './column-writer.js';
import { type FileSchema, footerOf, type WrittenGroup } from './footer.js';

const MIB = 1024 * 1024;
const MAGIC = Buffer.from('PAR1');
/** In bytes of rows as the server sent them, over all columns. */
const PAGE_BYTES = MIB;
/**
 * A row group stays in memory until it is complete, and an import reads it in one request. Many columns need a larger
 * one, since each adds to the footer for every group. It also ends before it is too much for a reader to unpack.
 */
const GROUP = { bytesPerLeaf: MIB, leastBytes: 4 * MIB, mostBytes: 14 * MIB, pages: 128 };

/** What the parts of an export share. */
export interface Export extends FileSchema {
  readonly fields: readonly Field[];
  readonly compress: Compress;
  /** The columns in which a value had no Parquet form. */
  readonly shownAsNull: Set<string>;
  /** Whether a file's footer is larger than an import takes. */
  hasLargeFooter?: boolean;
}

/** What a later process needs to finish the file, since a draft cannot be read. Checkpoints store it. */
export interface EncoderState {
  readonly size: number;
  readonly groups: readonly WrittenGroup[];
  readonly shownAsNull: readonly string[];
}

export class ParquetEncoder implements FileEncoder {
  private readonly leaves: readonly ColumnWriter[];
  private readonly groupBytes: number;
  private readonly groups: WrittenGroup[];
  private size: number;
  // Of the row group that is not written yet.
  private readonly exactCells = new ByteWriter();
  private rows = 0;
  private pages = 0;
  private pageBytes = 0;

  constructor(
    private readonly output: ByteSink,
    private readonly shared: Export,
    resumed?: EncoderState,
  ) {
    this.leaves = shared.columns.flatMap(({ leaves }) => leaves);
    const wanted = this.leaves.length * GROUP.bytesPerLeaf;
    this.groupBytes = Math.min(GROUP.mostBytes, Math.max(GROUP.leastBytes, wanted));
    this.groups = [...(resumed?.groups ?? [])];
    this.size = resumed?.size ?? 0;
    for (const name of resumed?.shownAsNull ?? []) shared.shownAsNull.add(name);
  }

  begin(): Promise<void> {
    return this.write([MAGIC]);
  }

  async append(rows: Buffer): Promise<void> {
    for (let at = 0; at < rows.length;) {
      at = this.fillPage(rows, at);
      if (this.pageBytes < PAGE_BYTES) return;
      this.endPage();
      collectGarbage();
      const held = this.leaves.reduce((sum, leaf) => sum + leaf.heldBytes, this.exactCells.length);
      if (held >= this.groupBytes || this.pages === GROUP.pages) await this.writeGroup();
    }
  }

  async flush(): Promise<EncoderState> {
    await this.writeGroup();
    await this.output.flush();
    return { size: this.size, groups: [...this.groups], shownAsNull: [...this.shared.shownAsNull] };
  }

  async end(): Promise<void> {
    await this.writeGroup();
    const footer = footerOf(this.shared, this.groups);
    if (footer.length > MAX_FOOTER_BYTES) this.shared.hasLargeFooter = true;
    await this.write([Buffer.from(footer), MAGIC]);
    await this.output.flush();
  }

  /** Adds rows from `at` on until the page is full, and returns where the next row begins. */
  private fillPage(rows: Buffer, at: number): number {
    const { columns, fields } = this.shared;
    const [first, limit] = [at, Math.min(rows.length, at + PAGE_BYTES - this.pageBytes)];
    let column = 0;
    try {
      for (; at < limit; this.rows++) {
        for (column = 0; column < columns.length; column++) {
          const layout = columns[column];
          const length = cellLength(rows, at);
          const start = at + 4;
          at = start + Math.max(length, 0);
          const fidelity = length < 0 ? Fidelity.exact : layout.fidelity(rows, start, at);
          if (length < 0 || fidelity === Fidelity.none) layout.writeNull(0);
          else layout.write(rows, start, at, 0);
          if (fidelity !== Fidelity.exact) this.addExactCell(column, fidelity, rows, start - 4, at);
        }
      }
    } catch (error) {
      // A resume would meet the same value again.
      throw error instanceof ValueError
        ? new PermanentError(messageOf(inColumn(error, fields[column])))
        : error;
    }
    this.pageBytes += at - first;
    return at;
  }

  private addExactCell(column: number, fidelity: number, rows: Buffer, start: number, end: number): void {
    const { exactCells, shared } = this;
    exactCells.int32(this.rows);
    exactCells.int32(column);
    exactCells.byte(fidelity);
    exactCells.bytes(rows, start, end);
    if (fidelity === Fidelity.none) shared.shownAsNull.add(shared.fields[column].name);
  }

  private endPage(): void {
    for (const leaf of this.leaves) leaf.endPage(this.shared.compress);
    this.pages++;
    this.pageBytes = 0;
  }

  private async writeGroup(): Promise<void> {
    if (this.pageBytes > 0) this.endPage();
    if (this.rows === 0) return;
    const offset = this.size;
    const chunks: ChunkSizes[] = [];
    for (const leaf of this.leaves) {
      const { parts, sizes } = leaf.takeChunk(this.shared.compress);
      chunks.push(sizes);
      await this.write(parts);
    }
    const cells = this.exactCells.view();
    const exactCells = cells.length > 0 ? ([this.size, cells.length, crc32(cells)] as const) : undefined;
    await this.write([cells]);
    this.groups.push({ offset, rows: this.rows, chunks, exactCells });
    this.rows = this.pages = this.exactCells.length = 0;
  }

  private async write(parts: readonly Buffer[]): Promise<void> {
    for (const bytes of parts) {
      this.size += bytes.length;
      if (bytes.length > 0) await this.output.write(bytes);
    }
  }
}

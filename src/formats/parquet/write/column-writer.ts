import type { PageHeader } from 'hyparquet';
import { ByteWriter as ThriftWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { ByteWriter } from '../../../core/byte-writer.js';
import { crc32 } from '../crc32.js';
import { bitWidth, widthOf } from '../widths.js';
import { Dictionary } from './dictionary.js';
import type { ScalarLayout } from './scalars.js';

export type Compress = (bytes: Uint8Array) => Uint8Array;

/** What the footer must say of a column chunk. Checkpoints store it for every chunk, so it is kept short. */
export type ChunkSizes = [levels: number, bytes: number, uncompressedBytes: number, dictionaryBytes: number];

/** Collects one leaf column of a row group. Only the open page is kept as it came; the others are compressed. */
export class ColumnWriter {
  private readonly repetitions = new ByteWriter();
  private readonly definitions = new ByteWriter();
  private readonly plain = new ByteWriter();
  private values = 0;
  private readonly width: number;
  private readonly isBoolean: boolean;

  // Each row group uses the memory of the one before it. V8 would keep several groups' worth of garbage.
  private readonly pages = new ByteWriter();
  private readonly dictionary: Dictionary;
  private levels = 0;
  private uncompressedBytes = 0;
  private hasDictionary = false;
  private takesEntries = false;

  constructor(
    readonly layout: ScalarLayout,
    readonly path: readonly string[],
    private readonly maxRepetition: number,
    private readonly maxDefinition: number,
  ) {
    this.width = widthOf(layout.element);
    this.dictionary = new Dictionary(this.width);
    this.isBoolean = layout.element.type === 'BOOLEAN';
  }

  /** Of the pages that were ended, and their dictionary. */
  get heldBytes(): number {
    return this.pages.length + this.dictionary.entries.length;
  }

  addLevels(repetition: number, definition: number): void {
    if (this.maxRepetition > 0) this.repetitions.byte(repetition);
    this.definitions.byte(definition);
  }

  addValue(wire: Buffer, start: number, end: number, repetition: number): void {
    const { plain } = this;
    this.addLevels(repetition, this.maxDefinition);
    this.values++;
    if (this.width > 0) return this.layout.encode(wire, start, end, plain);
    const value = plain.beginCell();
    this.layout.encode(wire, start, end, plain);
    plain.words.setUint32(value - 4, plain.length - value, true);
  }

  /** Call it between rows. */
  endPage(compress: Compress): void {
    const { repetitions, definitions, plain } = this;
    const indices = this.indices();
    const body = new ThriftWriter(indices ? 3 * indices.length + 1024 : plain.length + 1024);
    writeLevels(body, repetitions.view(), this.maxRepetition);
    writeLevels(body, definitions.view(), this.maxDefinition);
    if (indices) {
      const bits = bitWidth(Math.max(1, this.dictionary.count - 1));
      body.appendUint8(bits);
      writeRleBitPackedHybrid(body, indices, bits);
    } else body.appendBytes(this.isBoolean ? packBits(plain.view()) : plain.view());
    const header = {
      num_values: definitions.length,
      encoding: indices ? 'RLE_DICTIONARY' : 'PLAIN',
      definition_level_encoding: 'RLE',
      repetition_level_encoding: 'RLE',
    } as const;
    this.addPage({ type: 'DATA_PAGE', data_page_header: header }, body.getBytes(), compress);
    this.levels += definitions.length;
    repetitions.length = definitions.length = plain.length = this.values = 0;
  }

  /** The pages that were ended, as they stand in the file. They are valid until the next page ends. */
  takeChunk(compress: Compress): { parts: Buffer[]; sizes: ChunkSizes } {
    const { pages, dictionary } = this;
    const dataBytes = pages.length;
    if (this.hasDictionary) {
      const header = { num_values: dictionary.count, encoding: 'PLAIN' } as const;
      this.addPage(
        { type: 'DICTIONARY_PAGE', dictionary_page_header: header },
        dictionary.entries.view(),
        compress,
      );
    }
    const parts = [pages.view().subarray(dataBytes), pages.view().subarray(0, dataBytes)];
    const sizes: ChunkSizes = [this.levels, pages.length, this.uncompressedBytes, pages.length - dataBytes];
    dictionary.clear();
    this.levels = pages.length = this.uncompressedBytes = 0;
    return { parts, sizes };
  }

  /** A chunk's pages use its dictionary until that is full, and are PLAIN from then on. */
  private indices(): Uint32Array | undefined {
    const isFirstPage = this.pages.length === 0;
    if (isFirstPage) this.takesEntries = !this.isBoolean;
    const indices = this.takesEntries ? this.dictionary.add(this.plain, this.values) : undefined;
    this.takesEntries = indices !== undefined;
    if (isFirstPage) this.hasDictionary = this.takesEntries;
    return indices;
  }

  private addPage(details: Omit<PageHeader, `${string}_size`>, body: Uint8Array, compress: Compress): void {
    const packed = compress(body);
    const header = new ThriftWriter(64);
    writePageHeader(header, {
      ...details,
      uncompressed_page_size: body.length,
      compressed_page_size: packed.length,
      crc: crc32(packed),
    } as Parameters<typeof writePageHeader>[1]);
    this.uncompressedBytes += header.offset + body.length;
    this.pages.bytes(header.getBytes());
    this.pages.bytes(packed);
  }
}

function writeLevels(body: ThriftWriter, levels: Uint8Array, most: number): void {
  if (most === 0) return;
  const start = body.offset;
  body.appendUint32(0);
  const length = writeRleBitPackedHybrid(body, levels, bitWidth(most));
  body.view.setUint32(start, length, true);
}

function packBits(booleans: Uint8Array): Uint8Array {
  const bits = new Uint8Array(Math.ceil(booleans.length / 8));
  for (let at = 0; at < booleans.length; at++) bits[at >> 3] |= booleans[at] << (at & 7);
  return bits;
}

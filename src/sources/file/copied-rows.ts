import { borrowCopy, giveBack } from '../../core/memory.js';
import type { Packed } from '../../core/rows.js';
import type { OriginalRow, SourceChunk } from '../../pipeline/contracts.js';
import { partOf, type DeferrableChunk, type Run, type WaitingRows } from './waiting-rows.js';

/** Where copies of rows are kept. */
export interface ByteStorage<Entry extends { readonly length: number }> {
  readonly isFull: boolean;
  add(parts: readonly Uint8Array[]): Entry;
  /** Some of an entry's bytes, in borrowed memory. */
  read(entry: Entry, from: number, to: number): Buffer;
  remove(entry: Entry): void;
}

/** One slice of rows in a storage, which holds their offsets, their bytes, and their original records. */
export class CopiedRows<Entry extends { readonly length: number }> implements WaitingRows {
  count: number;
  private readonly entry: Entry;
  private readonly rowBytes: number;
  /** A view of the states of the chunk that they came in, so that the source's position follows them. */
  private readonly states: Uint8Array;
  private readonly faults: SourceChunk['faults'];
  private readonly unpackOriginal: Packed<OriginalRow>['unpack'];

  constructor(
    private readonly storage: ByteStorage<Entry>,
    chunk: DeferrableChunk,
    run: Run,
    private readonly settled: () => void,
  ) {
    const { rows, states, faults } = partOf(chunk, run);
    const [start, end] = [rows.offsets[0], rows.offsets[rows.count]];
    const offsets = rows.offsets.map((offset) => offset - start);
    const { parts, unpack } = chunk.packOriginals(run.from, run.to);
    this.entry = storage.add([new Uint8Array(offsets.buffer), rows.bytes.subarray(start, end), ...parts]);
    [this.count, this.rowBytes] = [rows.count, end - start];
    [this.states, this.faults, this.unpackOriginal] = [states, faults, unpack];
  }

  take(): SourceChunk {
    const { storage, entry, count, rowBytes, states, faults } = this;
    const rowsEnd = 4 * (count + 1) + rowBytes;
    const read = storage.read(entry, 0, rowsEnd);
    this.count = 0;
    return {
      rows: {
        bytes: read.subarray(rowsEnd - rowBytes),
        offsets: new Uint32Array(read.buffer, 0, count + 1),
        count,
      },
      states,
      faults,
      original: (index) => this.unpackOriginal(storage.read(entry, rowsEnd, entry.length), index),
      release: () => giveBack(read),
      settled: () => {
        this.settled();
        storage.remove(entry);
      },
    };
  }
}

/** What an entry and its rows take in objects, beside their bytes. */
const ENTRY_BYTES = 1024;

export class MemoryStorage implements ByteStorage<Buffer> {
  private size = 0;

  constructor(private readonly limit: number) {}

  get isFull(): boolean {
    return this.size >= this.limit;
  }

  add(parts: readonly Uint8Array[]): Buffer {
    const entry = borrowCopy(parts);
    this.size += entry.buffer.byteLength + ENTRY_BYTES;
    return entry;
  }

  read(entry: Buffer, from: number, to: number): Buffer {
    return borrowCopy([entry.subarray(from, to)]);
  }

  remove(entry: Buffer): void {
    this.size -= entry.buffer.byteLength + ENTRY_BYTES;
    giveBack(entry);
  }
}

import { ChangedError } from '../../core/errors.js';
import { sliceRows } from '../../core/rows.js';
import type { Block } from '../../formats/format.js';
import type { RecordChunk } from '../../formats/records.js';
import type { SourceChunk } from '../../pipeline/contracts.js';
import type { Bookmark } from './file-reader.js';
import { SLICE, type WaitingRows } from './waiting-rows.js';

export type Records = Pick<RecordChunk, 'rows' | 'faults' | 'textBytes' | 'original' | 'release'>;

export interface SpanSource {
  readonly isClosed: boolean;
  /** Makes a chunk of records, the first of which has the given number. */
  enter(records: Records, first: number): SourceChunk;
}

/** Records that wait where they lie in their file, with the cursor that reads them again. Its size is that of one read. */
export class InputSpan implements WaitingRows {
  private blocks?: AsyncGenerator<Block>;
  /** The number of the first record of the next block. */
  private cursor: number;

  /** @param bookmark At the record `from`, or shortly before it. */
  constructor(
    private readonly bookmark: Bookmark,
    private from: number,
    private to: number,
    private readonly source: SpanSource,
  ) {
    this.cursor = bookmark.first;
  }

  get count(): number {
    return this.to - this.from;
  }

  merge(next: WaitingRows): boolean {
    // Once all its records are taken, the cursor may have passed some that follow.
    if (this.count === 0 || !(next instanceof InputSpan)) return false;
    if (next.bookmark.file !== this.bookmark.file || next.from !== this.to) return false;
    this.to = next.to;
    return true;
  }

  async take(readSize: () => number): Promise<SourceChunk> {
    const { file, firstRow, reread } = this.bookmark;
    for (this.blocks ??= reread(SLICE.rows, readSize); ;) {
      const next = await this.blocks.next();
      if (next.done)
        throw new ChangedError(
          `${file.path} changed while it was read. Run the job again when nothing writes to it.`,
        );
      // Parsing would start the worker threads anew.
      if (this.source.isClosed) throw new Error(`${file.path} is closed.`);
      const [block, first, from] = [next.value, this.cursor, this.from];
      this.cursor += block.count;
      if (this.cursor <= from) {
        block.discard();
        continue;
      }
      this.from = Math.min(this.cursor, this.to);
      const records = await block.parse(Math.max(from, firstRow) - first, this.from - first);
      return this.source.enter(withoutFirst(from - first, records), from);
    }
  }
}

/** Those records were not parsed, so they have no faults. */
function withoutFirst(count: number, records: Records): Records {
  return {
    ...records,
    rows: sliceRows(records.rows, count, records.rows.count),
    faults: records.faults.map((fault) => ({ ...fault, index: fault.index - count })),
    original: (index) => records.original(count + index),
  };
}

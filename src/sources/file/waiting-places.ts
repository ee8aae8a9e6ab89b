import { tmpdir } from 'node:os';
import type { Reporter } from '../../core/reporter.js';
import { CopiedRows, MemoryStorage } from './copied-rows.js';
import { SpillFile } from './spill-file.js';
import { faultsIn, type DeferrableChunk, type Run, type WaitingRows } from './waiting-rows.js';

const MEBIBYTE = 1024 * 1024;
const MEMORY_LIMIT = 8 * MEBIBYTE;
/** Each span may keep the start of another file in memory. A file that is sorted by key has one span for each key. */
const MAX_SPANS = 512;
/** A copied slice costs an object in memory, and so does each of its faults. */
const MAX_OBJECTS = 65_536;

/**
 * Chooses where rows wait. In a file that can be read again they stay where they are, except for scattered ones,
 * which are not worth a read each and are copied in memory. The rows of any other input go to the spill file.
 */
export class WaitingPlaces {
  private readonly memory = new MemoryStorage(MEMORY_LIMIT);
  private readonly spans = new Set<WaitingRows>();
  private spill?: SpillFile;
  private objects = 0;

  /** @param maxSpillSize In MiB. */
  constructor(
    private readonly maxSpillSize: number,
    private readonly reporter: Pick<Reporter, 'note'>,
  ) {}

  get isFull(): boolean {
    for (const span of this.spans) if (span.count === 0) this.spans.delete(span);
    const { memory, spill, spans, objects } = this;
    return memory.isFull || spill?.isFull === true || spans.size >= MAX_SPANS || objects >= MAX_OBJECTS;
  }

  /**
   * Appends the run to a key's queue.
   * @param settled Is called once the chunk need not wait for these rows any more.
   */
  keep(queue: WaitingRows[], chunk: DeferrableChunk, run: Run, settled: () => void): void {
    const span = run.isAmongMany ? chunk.spanOf?.(run.from, run.to) : undefined;
    if (!span) return void queue.push(this.copy(chunk, run, settled));
    if (!queue.at(-1)?.merge?.(span)) {
      queue.push(span);
      this.spans.add(span);
    }
    settled();
  }

  close(): void {
    this.spill?.close();
  }

  private copy(chunk: DeferrableChunk, run: Run, settled: () => void): WaitingRows {
    const objects = 1 + faultsIn(chunk, run).length;
    this.objects += objects;
    // A closure here would keep the chunk's memory alive.
    const done = this.forget.bind(this, objects, settled);
    return chunk.spanOf
      ? new CopiedRows(this.memory, chunk, run, done)
      : new CopiedRows((this.spill ??= this.openSpill()), chunk, run, done);
  }

  private forget(objects: number, settled: () => void): void {
    this.objects -= objects;
    settled();
  }

  private openSpill(): SpillFile {
    const spill = new SpillFile(this.maxSpillSize * MEBIBYTE);
    this.reporter.note(`Waiting rows take up to ${Math.ceil(spill.limit / MEBIBYTE)} MiB in ${tmpdir()}.`);
    return spill;
  }
}

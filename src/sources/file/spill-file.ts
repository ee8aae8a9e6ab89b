import { closeSync, openSync, readSync, rmSync, statfsSync, writevSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CqltsError, messageOf } from '../../core/errors.js';
import { borrow } from '../../core/memory.js';
import { newRunId } from '../../stores/store.js';
import type { ByteStorage } from './copied-rows.js';

/** The disk gets its room back a segment at a time. */
const SEGMENT_BYTES = 32 * 1024 * 1024;

interface Segment {
  readonly descriptor: number;
  size: number;
  entries: number;
}

interface SpillEntry {
  readonly segment: Segment;
  readonly position: number;
  readonly length: number;
}

/** Bytes that wait on the disk. Its files have no names, so nobody else can open them and a kill leaves none behind. */
export class SpillFile implements ByteStorage<SpillEntry> {
  readonly limit: number;
  private readonly segments = new Set<Segment>();
  private newest?: Segment;
  private size = 0;

  /** It takes at most half of the room that the disk has left. */
  constructor(limit: number) {
    const { bavail, bsize } = this.attempt(() => statfsSync(tmpdir()));
    this.limit = Math.min(limit, (bavail * bsize) / 2);
  }

  get isFull(): boolean {
    return this.size >= this.limit;
  }

  add(parts: readonly Uint8Array[]): SpillEntry {
    if (!this.newest || this.newest.size >= Math.min(SEGMENT_BYTES, this.limit / 8))
      this.newest = this.open();
    const segment = this.newest;
    const entry = {
      segment,
      position: segment.size,
      length: parts.reduce((sum, { length }) => sum + length, 0),
    };
    this.attempt(() => {
      if (writevSync(segment.descriptor, parts, entry.position) < entry.length)
        throw new Error('the disk is full');
    });
    segment.size += entry.length;
    segment.entries++;
    this.size += entry.length;
    return entry;
  }

  read({ segment, position }: SpillEntry, from: number, to: number): Buffer {
    const bytes = borrow(to - from).subarray(0, to - from);
    this.attempt(() => {
      if (readSync(segment.descriptor, bytes, 0, bytes.length, position + from) < bytes.length)
        throw new Error('a file was cut short');
    });
    return bytes;
  }

  remove({ segment }: SpillEntry): void {
    if (--segment.entries === 0) this.drop(segment);
  }

  close(): void {
    for (const segment of this.segments) this.drop(segment);
  }

  private open(): Segment {
    const path = join(tmpdir(), `cqlts-spill-${newRunId()}`);
    const segment = { descriptor: this.attempt(() => openSync(path, 'wx+', 0o600)), size: 0, entries: 0 };
    this.segments.add(segment);
    rmSync(path);
    return segment;
  }

  private drop(segment: Segment): void {
    if (!this.segments.delete(segment)) return;
    closeSync(segment.descriptor);
    this.size -= segment.size;
    if (segment === this.newest) this.newest = undefined;
  }

  private attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      throw new CqltsError(
        `Cannot keep waiting rows in ${tmpdir()}: ${messageOf(error)}. Set TMPDIR to a folder with room, or MAXSPILLSIZE to 0.`,
      );
    }
  }
}

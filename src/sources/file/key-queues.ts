import type { SourceChunk } from '../../pipeline/contracts.js';
import type { WaitingPlaces } from './waiting-places.js';
import { SLICE, type DeferrableChunk, type Run, type WaitingRows } from './waiting-rows.js';

/** The slices that all keys together may have in the sink. Each has at least one there. */
const SLICES_IN_SINK = { bytes: 128, rows: 256 };
/** More than one physical partition needs. The first few keys must leave room for those that are not read yet. */
const SLICES_PER_KEY = 16;
/** Enough to reach every physical partition of all but the largest tables. */
const MAX_KEYS = 256;
/** Together with the end of the read before it, this usually fits a buffer of 16 KiB. */
const SMALLEST_READ = 14 * 1024;

export interface KeyQueue {
  /** As `column = value`. */
  readonly key: string;
  readonly waiting: WaitingRows[];
  readonly inSink: { bytes: number; rows: number };
  isFeeding: boolean;
  unsettledRows: number;
  settledRows: number;
}

/** For each large partition key, the rows that wait. The sink gets a few of every key's, in their order. */
export class KeyQueues {
  /** By the hash of the key. Two keys with one hash only share a queue. */
  readonly byHash = new Map<number, KeyQueue>();
  waitingRows = 0;

  constructor(
    private readonly places: WaitingPlaces,
    private readonly listener: {
      deliver(chunk: SourceChunk): void;
      onChange(): void;
      onError(error: unknown): void;
    },
  ) {}

  get isFull(): boolean {
    return this.places.isFull || this.byHash.size >= MAX_KEYS;
  }

  open(hash: number, key: string): void {
    const inSink = { bytes: 0, rows: 0 };
    this.byHash.set(hash, { key, waiting: [], inSink, isFeeding: false, unsettledRows: 0, settledRows: 0 });
  }

  /** Sets some rows of the chunk aside. Their key's queue must be open. */
  add(hash: number, chunk: DeferrableChunk, run: Run, settled: () => void): void {
    const queue = this.byHash.get(hash) as KeyQueue;
    this.places.keep(queue.waiting, chunk, run, settled);
    queue.unsettledRows += run.to - run.from;
    this.waitingRows += run.to - run.from;
  }

  /** Hands the sink as many of the key's rows as are its share, and closes a queue whose rows are all settled. */
  feed(hash: number): void {
    const queue = this.byHash.get(hash);
    if (!queue || queue.isFeeding) return;
    if (queue.unsettledRows === 0) this.byHash.delete(hash);
    else this.fill(hash, queue).catch(this.listener.onError);
  }

  /** After a failure the queue stays marked as feeding, so that no later row of its key is sent. */
  private async fill(hash: number, queue: KeyQueue): Promise<void> {
    const { waiting, inSink } = queue;
    queue.isFeeding = true;
    while (waiting.length > 0 && inSink.bytes < this.share('bytes') && inSink.rows < this.share('rows')) {
      const chunk = await waiting[0].take(this.readSize);
      if (waiting[0].count === 0) waiting.shift();
      this.deliver(hash, queue, chunk);
    }
    queue.isFeeding = false;
  }

  private share(measure: keyof typeof SLICE): number {
    return SLICE[measure] * Math.min(SLICES_PER_KEY, SLICES_IN_SINK[measure] / this.byHash.size);
  }

  /** With the rows that are made of it, half of a key's share. So the sink has the other half to work on meanwhile. */
  private readonly readSize = (): number => Math.max(SMALLEST_READ, Math.floor(this.share('bytes') / 4));

  private deliver(hash: number, queue: KeyQueue, chunk: SourceChunk): void {
    const { offsets, count } = chunk.rows;
    const bytes = offsets[count] - offsets[0] + (chunk.otherBytes ?? 0);
    queue.inSink.bytes += bytes;
    queue.inSink.rows += count;
    this.waitingRows -= count;
    this.listener.deliver({
      ...chunk,
      settled: () => {
        queue.inSink.bytes -= bytes;
        queue.inSink.rows -= count;
        queue.unsettledRows -= count;
        queue.settledRows += count;
        try {
          chunk.settled?.();
          this.feed(hash);
        } catch (error) {
          this.listener.onError(error);
        }
        this.listener.onChange();
      },
    });
    this.listener.onChange();
  }
}

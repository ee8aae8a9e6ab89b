import { untilAborted } from '../../core/abort.js';
import { CqltsError } from '../../core/errors.js';
import type { Packed } from '../../core/rows.js';
import type { OriginalRecord } from '../../formats/records.js';
import {
  RowState,
  type OpenSource,
  type OriginalRow,
  type Source,
  type SourceChunk,
} from '../../pipeline/contracts.js';
import type { RowField } from '../../rows/fields.js';
import type { FileChunk, FileReader } from './file-reader.js';
import type { InputCheck, InputVersion } from './input-check.js';
import { InputSpan, type Records, type SpanSource } from './input-span.js';
import { RangeSet, type Span } from './range-set.js';
import type { DeferrableChunk } from './waiting-rows.js';

/** Files that one reader reads: all the input of a COPY, or one part of a dump. */
export interface FilePart {
  open(): FileReader | Promise<FileReader>;
  /** The rows that a dump's manifest gives for it. */
  readonly rows?: number;
}

export interface FileSourcePlan {
  /** Those that each part's reader gives. */
  readonly fields: readonly RowField[];
  readonly parts: readonly FilePart[];
  /** The parts to read, by default all. Records have the same numbers either way. */
  readonly share?: Span;
  readonly check?: InputCheck;
  readonly workers?: number;
}

/** Records are numbered from 0 through all the parts, and alike on every run. */
export interface FilePosition {
  readonly settled: readonly Span[];
  /** Counter rows that may have been sent, unless they are settled too. */
  readonly claimed: readonly Span[];
  readonly inputs?: readonly InputVersion[];
  /** Set if the numbers were first given by a release that wrote checkpoints of version 1. */
  readonly fromVersion?: 1;
}

export function fileSource(plan: FileSourcePlan): OpenSource<FilePosition> {
  return async ({ signal }, position = { settled: [], claimed: [] }) => {
    await plan.check?.begin(position.inputs, signal);
    return new FileSource(plan, position, signal);
  };
}

class FileSource implements Source<FilePosition>, SpanSource {
  readonly fields: readonly RowField[];
  readonly workers?: number;
  fraction?: number;
  isClosed = false;
  /** The records that are settled, in this run or an earlier one, except for those of open chunks. */
  private readonly settled: RangeSet;
  /** The states of the rows of each open chunk, with the number of its first record. */
  private readonly open = new Map<Uint8Array, number>();
  private readonly claimedEarlier: RangeSet;
  private readonly share: Span;
  private reader?: FileReader;

  constructor(
    private readonly plan: FileSourcePlan,
    private readonly start: FilePosition,
    private readonly signal: AbortSignal,
  ) {
    ({ fields: this.fields, workers: this.workers } = plan);
    this.share = plan.share ?? [0, plan.parts.length];
    this.settled = new RangeSet(start.settled);
    this.claimedEarlier = new RangeSet(start.claimed);
  }

  async read(take: (chunk: SourceChunk) => Promise<void>): Promise<void> {
    const [from, to] = this.share;
    let first = 0;
    for (const [index, { rows = Infinity }] of this.plan.parts.entries()) {
      // A settled record beyond a part shows that an earlier run found the part's length right.
      const isDone = this.settled.covers(first, first + rows) && this.settled.end > first + rows;
      if (!isDone && index >= from && index < to) await this.readPart(index, first, take);
      first += rows;
    }
  }

  position(): FilePosition {
    const [settled, claimed] = [new RangeSet(this.settled.spans), new RangeSet(this.claimedEarlier.spans)];
    for (const [states, first] of this.open) {
      addRecords(settled, first, states, RowState.settled);
      addRecords(claimed, first, states, RowState.claimed);
    }
    return {
      ...this.start,
      settled: settled.spans,
      claimed: claimed.spans,
      inputs: this.plan.check?.versions,
    };
  }

  async confirm(): Promise<void> {
    await this.plan.check?.confirm();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.plan.check?.close();
    await this.reader?.close();
  }

  private async readPart(
    part: number,
    base: number,
    take: (chunk: SourceChunk) => Promise<void>,
  ): Promise<void> {
    const { open, rows } = this.plan.parts[part];
    const [from, to] = this.share;
    await this.reader?.close();
    // It stays open after its last record, for the rows that are read again.
    const reader = (this.reader = await open());
    const refuse = (found: string): never => {
      throw new CqltsError(
        `${reader.files[0].path} has ${found} rows, but the manifest says ${rows}. Dump it again.`,
      );
    };
    let length = 0;
    const chunks = reader.chunks((first, count) => {
      length = first + count;
      if (rows !== undefined && length > rows) refuse(`more than ${rows}`);
      return this.settled.covers(base + first, base + length);
    });
    for (const iterator = chunks[Symbol.asyncIterator](); ;) {
      const next = await untilAborted(iterator.next(), this.signal);
      if (next.done) break;
      this.fraction = next.value.fraction && (part - from + next.value.fraction) / (to - from);
      await take(this.chunkOf(next.value, base + next.value.first, rows === undefined ? undefined : part));
    }
    if (rows !== undefined && length < rows) refuse(String(length));
  }

  /** @param part Only in a dump, whose readers are closed one by one, so that no row can be read again. */
  private chunkOf(records: FileChunk, first: number, part?: number): DeferrableChunk {
    const bookmark = part === undefined ? records.bookmark : undefined;
    return {
      ...this.enter(records, first, part),
      packOriginals: (from, to) => packedRows(records.packOriginals(from, to), part),
      spanOf: bookmark && ((from, to) => new InputSpan(bookmark, first + from, first + to, this)),
    };
  }

  enter(records: Records, first: number, part?: number): SourceChunk {
    const { rows, faults, textBytes, release } = records;
    const [states, end] = [new Uint8Array(rows.count), first + rows.count];
    for (const [from, to] of this.claimedEarlier.within(first, end))
      states.fill(RowState.claimed, from - first, to - first);
    for (const [from, to] of this.settled.within(first, end))
      states.fill(RowState.settled, from - first, to - first);
    this.open.set(states, first);
    return {
      ...{ rows, states, faults, otherBytes: textBytes, release },
      original: (index) => originalRow(records.original(index), part),
      // A closure here would keep the records' memory alive for as long as any of them waits on the disk.
      settled: this.leave.bind(this, states, first),
    };
  }

  /** Any row that is not settled by now comes again in another chunk. */
  private leave(states: Uint8Array, first: number): void {
    this.open.delete(states);
    addRecords(this.settled, first, states, RowState.settled);
  }
}

/** Adds the numbers of a chunk's records that are in the given state. */
function addRecords(set: RangeSet, first: number, states: Uint8Array, state: number): void {
  for (let from = states.indexOf(state), to = from; from >= 0; to = from = states.indexOf(state, to)) {
    while (to < states.length && states[to] === state) to++;
    set.add(first + from, first + to);
  }
}

function originalRow({ file, line, unit, ...original }: OriginalRecord, part?: number): OriginalRow {
  return { ...original, place: `${file}, ${unit ?? 'line'} ${line}`, part };
}

function packedRows({ parts, unpack }: Packed<OriginalRecord>, part?: number): Packed<OriginalRow> {
  return { parts, unpack: (bytes, index) => originalRow(unpack(bytes, index), part) };
}

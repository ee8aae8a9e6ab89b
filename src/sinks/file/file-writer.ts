import type { WriteOptions } from '../../core/copy-options.js';
import { giveBack, isBorrowed } from '../../core/memory.js';
import type { Reporter } from '../../core/reporter.js';
import { copyRows, type RowChunk } from '../../core/rows.js';
import type { Field } from '../../cql/types.js';
import type { FormatWriter } from '../../formats/format.js';
import { formatOf, usesWorkers } from '../../formats/registry.js';
import { fileError } from '../../stores/paths.js';
import { directOutputOf, type OutputTarget, storeOf } from '../../stores/registry.js';
import type { Access } from '../../stores/store.js';
import { WorkerPool } from '../../workers/pool.js';
import {
  type Destination,
  directDestination,
  DraftDestination,
  type DraftPosition,
  Drafts,
  numberedParts,
  type PartName,
} from './destination.js';

/** Where an export can be resumed. Checkpoints store it as JSON, so its names must not change. */
export interface WriterMark extends DraftPosition {
  readonly version: 1;
  readonly rows: number;
  /** How many values of zero length were written as null, as the format has no text for them. */
  readonly unspelled: number;
}

export interface WriterRequest extends Access {
  readonly output: OutputTarget;
  /** Part of the temporary files' names. Files that already have it are replaced. A resumed export keeps its old id. */
  readonly runId: string;
  /** By default the parts of `f` are `f`, `f.1`, `f.2`. */
  readonly partName?: PartName;
  readonly fields: readonly Field[];
  readonly options: WriteOptions;
  readonly reporter: Pick<Reporter, 'note' | 'warn'>;
  readonly resume?: WriterMark;
  /** Ends a wait for the reader of a pipe. */
  readonly signal?: AbortSignal;
}

/** Chunks that may wait for the disk, beside those that workers are busy with. */
const WAITING_CHUNKS = 2;
/** Where a flush is costly, the time between two marks doubles from the first to the longest. */
const MARK_INTERVAL_MS = { first: 2000, longest: 60_000 };

export async function openFileWriter(request: WriterRequest): Promise<FileWriter> {
  const { output, fields, options } = request;
  const path = 'path' in output ? output.path : undefined;
  const name = path ?? 'STDOUT';
  const format = formatOf(path, options);
  const pool = new WorkerPool(usesWorkers(format) ? options.numProcesses : 0);
  const writer = await format.writer({ fields, options, path }, pool);
  try {
    return new FileWriter(name, await openDestination(request, name, writer), writer, pool, request);
  } catch (error) {
    throw fileError(error, 'write', name);
  }
}

/** False for STDOUT, pipes and devices. */
export async function isResumable(output: OutputTarget): Promise<boolean> {
  return (await directOutputOf(output)) === undefined;
}

/** False once the drafts are gone, as after a crash just as the export took its name. */
export function canResumeFrom(mark: WriterMark, partName?: PartName): Promise<boolean> {
  return new Drafts(mark.path, mark.runId, partName).reach(mark);
}

/** Removes the drafts of a job that starts over. */
export function discardDrafts({ path, runId, part }: WriterMark): Promise<void> {
  return new Drafts(path, runId).removeFrom(0, part);
}

async function openDestination(
  request: WriterRequest,
  name: string,
  writer: FormatWriter,
): Promise<Destination> {
  const { output, options, reporter, resume, signal } = request;
  const openDirect = await directOutputOf(output);
  if (!openDirect) {
    const { path, runId } = resume ?? { path: storeOf(name).absolute(name), runId: request.runId };
    const drafts = new Drafts(path, runId, request.partName);
    const settings = { drafts, writer, rowsPerPart: options.maxOutputSize ?? Infinity, access: request };
    return resume ? DraftDestination.resume(settings, resume) : DraftDestination.create(settings);
  }
  const destination = directDestination(await openDirect(signal), writer);
  if (options.maxOutputSize !== undefined) {
    reporter.note('MAXOUTPUTSIZE has no effect: STDOUT, a pipe or a device cannot be cut into parts.');
  }
  return destination;
}

/** Warns of the parts from `first` on that an earlier, longer export left under this name. */
async function warnOfStaleParts(path: string, first: number, { reporter }: WriterRequest): Promise<void> {
  const nameOf = numberedParts(path);
  let end = first;
  while (
    await storeOf(path)
      .describe(nameOf(end))
      .catch(() => undefined)
  )
    end++;
  if (end === first) return;
  const names = end === first + 1 ? `${nameOf(first)} is` : `${nameOf(first)} to ${nameOf(end - 1)} are`;
  reporter.warn(
    `${names} not of this export, but '${path}*' matches them. Remove what an earlier export left.`,
  );
}

/** Encodes chunks as they come, and passes them to the destination one at a time. */
export class FileWriter {
  /** False for STDOUT, pipes and devices, which are written directly. */
  readonly resumable: boolean;
  private readonly rowsPerPart: number;
  /** Rows handed over, which may not be written yet. */
  private rows: number;
  private emptyAsNull: number;
  /** The newest step. After a failure, every later step fails with it. */
  private last: Promise<unknown> = Promise.resolve();
  private readonly pending: Promise<void>[] = [];
  private marked: { rows: number; nextAt: number; intervalMs: number };

  constructor(
    private readonly name: string,
    private readonly destination: Destination,
    private readonly writer: FormatWriter,
    private readonly pool: WorkerPool,
    private readonly request: WriterRequest,
  ) {
    this.resumable = destination instanceof DraftDestination;
    this.rowsPerPart = (this.resumable ? request.options.maxOutputSize : undefined) ?? Infinity;
    this.rows = request.resume?.rows ?? 0;
    this.emptyAsNull = request.resume?.unspelled ?? 0;
    this.marked = { rows: this.rows, nextAt: 0, intervalMs: MARK_INTERVAL_MS.first };
  }

  get workers(): number {
    return this.pool.size;
  }

  private get mostPending(): number {
    return WAITING_CHUNKS + 2 * this.workers;
  }

  /**
   * Chunks are written in the order of the calls, which may overlap. Resolves when there is room for more.
   * It takes over the chunk's memory if that is borrowed. A failure may surface in a later call.
   */
  async write(rows: RowChunk): Promise<void> {
    for (let from = 0; from < rows.count;) {
      const count = Math.min(rows.count - from, this.rowsPerPart - (this.rows % this.rowsPerPart));
      const canTakeOver = count === rows.count && isBorrowed(rows.bytes) && isBorrowed(rows.offsets);
      this.pending.push(this.enqueue(canTakeOver ? rows : copyRows(rows, from, from + count)));
      from += count;
      this.rows += count;
    }
    // The one that is awaited stays in the list, so that overlapping calls all wait.
    const { mostPending } = this;
    this.pending.splice(0, this.pending.length - mostPending - 1);
    if (this.pending.length > mostPending) await this.pending[0];
  }

  get isMarkDue(): boolean {
    return !this.writer.flushIsCostly || performance.now() >= this.marked.nextAt;
  }

  /** Makes durable exactly the chunks handed over before this call. A resume cuts off what came later. */
  async mark(): Promise<WriterMark> {
    const { destination, rows } = this;
    if (!(destination instanceof DraftDestination)) throw new Error(`${this.name} is not resumable.`);
    if (rows > this.marked.rows) {
      const { intervalMs } = this.marked;
      const longer = Math.min(2 * intervalMs, MARK_INTERVAL_MS.longest);
      this.marked = { rows, nextAt: performance.now() + intervalMs, intervalMs: longer };
    }
    const { position, durable, unspelled } = await this.step(async () => ({
      ...(await destination.mark()),
      unspelled: this.emptyAsNull,
    }));
    // Data that the disk failed to take is lost even if a later sync succeeds, so the sink fails for good.
    await durable.catch((error: unknown) => this.step(() => Promise.reject(error)));
    return { version: 1, ...position, rows, unspelled };
  }

  /** Gives the files their names. STDOUT has no `files`, and `rows` includes those of the runs that this one resumes. */
  async commit(): Promise<{ files: string[]; rows: number }> {
    const parts = await this.step(() => this.destination.commit());
    await this.pool.close();
    const { output, partName, reporter } = this.request;
    if (this.emptyAsNull > 0) {
      const values = this.emptyAsNull === 1 ? '1 value' : `${this.emptyAsNull} values`;
      reporter.warn(
        `Exported ${values} of zero length, such as blobAsInt(0x), as null: other tools know no spelling for that.`,
      );
    }
    const warning = this.writer.warning?.();
    if (warning) reporter.warn(warning);
    if (this.resumable && !partName) await warnOfStaleParts(this.name, parts, this.request);
    const nameOf = partName ?? numberedParts(this.name);
    const files = Array.from({ length: 'path' in output ? parts : 0 }, (_, part) => nameOf(part));
    return { files, rows: this.rows };
  }

  /** After a failure: keeps the partial files for a resume, or removes them. */
  async abandon(keep: boolean): Promise<void> {
    await this.last.catch(() => undefined);
    await this.pool.close();
    const leftover = await this.destination.abandon(keep);
    if (leftover) this.request.reporter.warn(leftover);
  }

  private enqueue(rows: RowChunk): Promise<void> {
    // Many ranges may hand a page over at once, and encoding all of them would take several times the memory.
    const encoded = Promise.resolve(this.pending.at(-this.mostPending)).then(() => this.writer.encode(rows));
    // Its failure is reported in its turn.
    encoded.catch(() => undefined);
    return this.step(async () => {
      const { bytes, emptyAsNull } = await encoded;
      await this.destination.append(bytes, rows.count);
      this.emptyAsNull += emptyAsNull;
      giveBack(bytes);
    });
  }

  private step<T>(action: () => Promise<T>): Promise<T> {
    const done = this.last.then(action).catch((error: unknown) => {
      throw fileError(error, 'write', this.name);
    });
    (this.last = done).catch(() => undefined);
    return done;
  }
}

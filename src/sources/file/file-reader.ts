import { untilAborted } from '../../core/abort.js';
import type { Reporter } from '../../core/reporter.js';
import type { Field } from '../../cql/types.js';
import { ImportPlan, type ImportRequest } from '../../formats/columns.js';
import type { FilePlan, Format, FormatReader, Reread } from '../../formats/format.js';
import { FormatInput } from '../../formats/input.js';
import type { RecordChunk } from '../../formats/records.js';
import { recogniseFormat, usesWorkers } from '../../formats/registry.js';
import { findFile, findFiles } from '../../stores/find-files.js';
import { inputOf, storeOf } from '../../stores/registry.js';
import type { ByteInput, FileInfo } from '../../stores/store.js';
import { inOrder } from '../../workers/in-order.js';
import { WorkerPool } from '../../workers/pool.js';

/** A null takes room too, so short records of a wide table make rows many times their size. */
const BLOCK_CELLS = 256 * 1024;

/** COPY's comma list of files and globs, or exact names, or STDIN. */
export type Input =
  | { readonly paths: string }
  | { readonly files: readonly string[] }
  | { readonly stream: AsyncIterable<Buffer> };

export interface ReadRequest extends ImportRequest {
  readonly input: Input;
  readonly reporter: Pick<Reporter, 'note' | 'warn'>;
  /** Ends a wait for the first line of a pipe. */
  readonly signal?: AbortSignal;
}

/** Where a chunk begins, in a file that can be read again from there while its reader is open. */
export interface Bookmark {
  readonly file: FileInfo;
  /** The number of the chunk's first record, and that of the file's first record that is not skipped. */
  readonly first: number;
  readonly firstRow: number;
  readonly reread: Reread;
}

export interface FileChunk extends RecordChunk {
  readonly bookmark?: Bookmark;
}

export interface FileReader {
  /** The cells of every row of every file, in this order: a subset of the request's. */
  readonly fields: readonly Field[];
  /** Empty for STDIN. */
  readonly files: readonly FileInfo[];
  readonly workers: number;
  /** It is closed with the reader. */
  readonly pool: WorkerPool;
  /** In order, and numbered alike on every run. A chunk for which `isDone` holds is skipped unparsed. */
  chunks(isDone?: (first: number, count: number) => boolean): AsyncIterable<FileChunk>;
  close(): Promise<void>;
}

/** Refuses a missing file, or a bad start of any regular file, before a row is read. */
export async function openFileReader(request: ReadRequest): Promise<FileReader> {
  const { input } = request;
  const files = 'paths' in input ? await findFiles(input.paths) : [];
  if ('files' in input) for (const path of input.files) files.push(await findFile(path));
  const source = new Reader(request, files, 'stream' in input ? [inputOf(input)] : files.map(inputOf));
  try {
    await untilAborted(source.planAhead(), request.signal);
  } catch (error) {
    await source.close();
    throw error;
  }
  return source;
}

class Reader implements FileReader {
  private readonly plan: ImportPlan;
  readonly pool: WorkerPool;
  private readonly inputs: readonly FormatInput[];
  private readonly readers = new Map<Format, FormatReader>();
  private readonly filePlans = new Map<FormatInput, FilePlan | undefined>();
  private readonly size: number | undefined;

  constructor(
    private readonly request: ReadRequest,
    readonly files: readonly FileInfo[],
    inputs: readonly ByteInput[],
  ) {
    const size = files.reduce((sum, file) => sum + file.size, 0);
    this.size = size > 0 && inputs.every((input) => !input.isPipe) ? size : undefined;
    this.pool = new WorkerPool(request.options.numProcesses, size);
    this.plan = new ImportPlan(request);
    // What holds for many files is reported only for the first.
    const reported = new Set<string>();
    const report = (level: 'note' | 'warn', file: string, predicate: string): void => {
      if (!reported.has(predicate)) request.reporter[level](`${file} ${predicate}`);
      reported.add(predicate);
    };
    this.inputs = inputs.map((input) => new FormatInput(input, request.options, report));
  }

  get workers(): number {
    // The format of a pipe may not be known yet.
    const formats = [...this.readers.keys()];
    return formats.length === 0 || formats.some(usesWorkers) ? this.pool.size : 0;
  }

  get fields(): readonly Field[] {
    return this.plan.fields;
  }

  /** A pipe is opened only in its turn, unless the columns depend on it: its writer may be waiting for us. */
  async planAhead(): Promise<void> {
    for (const input of this.inputs) {
      if (input.bytes.isPipe && this.plan.isSettled) continue;
      await this.planOf(input);
      // A pipe stays open, since it cannot be read again.
      if (!input.bytes.isPipe) input.close();
    }
  }

  chunks(isDone?: (first: number, count: number) => boolean): AsyncIterable<FileChunk> {
    return inOrder(
      this.unparsedChunks(isDone),
      (parse) => parse(),
      () => this.pool.depth,
    );
  }

  async close(): Promise<void> {
    for (const input of this.inputs) input.close();
    await this.pool.close();
  }

  private async planOf(input: FormatInput): Promise<FilePlan | undefined> {
    if (!this.filePlans.has(input)) {
      const format = await recogniseFormat(input, this.request.options);
      const reader = this.readers.get(format) ?? format.reader(this.plan, this.pool);
      this.readers.set(format, reader);
      this.filePlans.set(input, await reader(input));
    }
    return this.filePlans.get(input);
  }

  /** For each chunk, the function that parses it. */
  private async *unparsedChunks(
    isDone?: (first: number, count: number) => boolean,
  ): AsyncGenerator<() => Promise<FileChunk>> {
    const { skipRows = 0, maxRows = -1, chunkSize = Infinity } = this.request.options;
    const blockSize = Math.min(chunkSize, Math.ceil(BLOCK_CELLS / this.fields.length));
    const limit = maxRows < 0 ? Infinity : maxRows;
    let next = 0;
    let bytesBefore = 0;
    let furthest = 0;

    for (const [index, input] of this.inputs.entries()) {
      if (next >= limit) return;
      const plan = await this.planOf(input);
      const firstRow = Math.max(skipRows, next + (plan?.leading ?? 0));
      const file = this.files.at(index);
      const canSeek = file && !storeOf(file.path).mayIgnoreRanges;
      for await (const block of plan?.blocks(blockSize) ?? []) {
        const first = next;
        const count = Math.min(block.count, limit - first);
        next += count;
        furthest = Math.max(furthest, bytesBefore + block.bytesRead);
        const fraction = this.size && Math.min(1, Math.max(furthest / this.size, next / limit));
        const { reread } = block;
        if (isDone?.(first, count)) block.discard();
        else
          yield async () => ({
            ...(await block.parse(Math.max(0, firstRow - first), count)),
            first,
            fraction,
            bookmark: canSeek && reread ? { file, first, firstRow, reread } : undefined,
          });
        if (next >= limit) return;
      }
      input.close();
      bytesBefore += file?.size ?? 0;
    }
  }
}

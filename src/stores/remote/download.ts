// Reads one version of a remote file, and goes on where it was after a cut connection.
import type { Readable } from 'node:stream';
import { childController } from '../../core/abort.js';
import { ChangedError, CqltsError } from '../../core/errors.js';
import { borrow, giveBack } from '../../core/memory.js';
import type { FileInfo } from '../store.js';
import { type Purpose, RequestError, type Requests } from './requests.js';

const PIECE_SIZE = 256 * 1024;
const LF = 0x0a;

export interface Range {
  readonly offset: number;
  /** The offset after the last byte. By default the file's end. */
  readonly end?: number;
  /** The server is to refuse any other version. */
  readonly version?: string;
}

export interface Download {
  readonly body: Readable;
  /** Where the body begins in the file. A server may ignore the range. */
  readonly offset: number;
  /** The size and the version of the whole file, if the server tells them. */
  readonly size?: number;
  readonly version?: string;
}

export interface RemoteFile extends Purpose {
  readonly requests: Requests;
  get(range: Range, signal: AbortSignal): Promise<Download>;
}

/** Pieces end at a line's end where they can, so that few have to be joined. */
export async function* readRemote(
  file: RemoteFile,
  range: Range,
  signal?: AbortSignal,
): AsyncGenerator<Buffer> {
  let piece = borrow(PIECE_SIZE);
  let filled = 0;
  for await (const bytes of download(file, range, signal)) {
    for (let taken = 0; taken < bytes.length;) {
      const copied = bytes.copy(piece, filled, taken);
      taken += copied;
      filled += copied;
      if (filled < PIECE_SIZE) break;
      const whole = piece.subarray(0, piece.lastIndexOf(LF) + 1 || filled);
      const next = borrow(PIECE_SIZE);
      filled = piece.copy(next, 0, whole.length);
      piece = next;
      yield whole;
    }
  }
  if (filled > 0) yield piece.subarray(0, filled);
  else giveBack(piece);
}

export async function readRemoteRange(
  file: RemoteFile,
  { version }: FileInfo,
  offset: number,
  into: Buffer,
): Promise<void> {
  const { length } = into;
  let filled = 0;
  if (length > 0)
    for await (const bytes of download(file, { offset, end: offset + length, version }))
      filled += bytes.copy(into, filled);
  if (filled < length) throw changed(file.path);
}

async function* download(
  { action, path, requests, get }: RemoteFile,
  { offset, end, version }: Range,
  signal = new AbortController().signal,
): AsyncGenerator<Buffer> {
  const start = offset;
  for (let failures = 1; ; failures++) {
    const connection = childController(signal);
    let body: Readable | undefined;
    connection.signal.addEventListener('abort', () => body?.destroy());
    try {
      const found = await requests.attempt(connection, (signal) => get({ offset, end, version }, signal));
      body = found.body.on('error', () => undefined);
      if (version && found.version !== version) throw changed(path);
      if (found.offset > offset) throw new Error('the answer begins after the byte that was asked for');
      version = found.version;
      const last = Math.min(end ?? Infinity, found.size ?? Infinity);
      const chunks: AsyncIterator<Buffer> = body[Symbol.asyncIterator]();
      for (let position = found.offset; offset < last;) {
        const next = await requests.attempt(connection, () => chunks.next());
        if (next.done && last === Infinity) return;
        if (next.done) throw new Error('the answer was cut short');
        const bytes = next.value.subarray(Math.max(0, offset - position), last - position);
        position += next.value.length;
        if (bytes.length === 0) continue;
        offset += bytes.length;
        failures = 1;
        yield bytes;
      }
      // A body that is read to its end leaves the connection for the next request.
      await requests.attempt(connection, () => chunks.next()).catch(() => undefined);
      return;
    } catch (error) {
      if (signal.aborted) throw error;
      if (!version && offset > start) throw cannotGoOn(path);
      const failure: unknown = await requests
        .recover({ action, path }, error, failures, signal)
        .catch((reason: unknown) => reason);
      const status = failure instanceof RequestError ? failure.fault.status : undefined;
      // No byte lies at or after the offset.
      if (status === 416 && offset === start) return;
      if (status === 412 || status === 416 || (status === 404 && version)) throw changed(path);
      if (failure) throw failure;
    } finally {
      connection.detach();
      body?.destroy();
    }
  }
}

/** The value of a Range header. Undefined for the whole file. */
export function rangeHeader({ offset, end }: Range): string | undefined {
  return offset > 0 || end !== undefined ? `bytes=${offset}-${end === undefined ? '' : end - 1}` : undefined;
}

/** From an answer's Content-Range and Content-Length. */
export function extentOf(
  contentRange: string | undefined,
  length?: number,
): Pick<Download, 'offset' | 'size'> {
  const [, offset, size] = /^bytes (\d+)-\d+\/(\d+)?/.exec(contentRange ?? '') ?? [];
  return offset
    ? { offset: Number(offset), size: size ? Number(size) : undefined }
    : { offset: 0, size: length };
}

function changed(path: string): ChangedError {
  return new ChangedError(`${path} changed while it was read. Run the job again when nothing writes to it.`);
}

function cannotGoOn(path: string): CqltsError {
  return new CqltsError(
    `Cannot read ${path}: the connection was cut, and the server names no version of the file to go on with. Download it first.`,
  );
}

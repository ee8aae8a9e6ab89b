import { constants, createReadStream, openSync } from 'node:fs';
import { type FileReadResult, open, stat } from 'node:fs/promises';
import { Socket } from 'node:net';
import { addAbortSignal, type Readable } from 'node:stream';
import { borrow, giveBack } from '../../core/memory.js';
import { fileError } from '../paths.js';

const PIECE_SIZE = 256 * 1024;
const LARGEST_PIECE = 1024 * 1024;
const LF = 0x0a;

export async function* readLocal(path: string, offset = 0, signal?: AbortSignal): AsyncGenerator<Buffer> {
  try {
    const stats = await stat(path);
    if (stats.isFile()) return yield* readPieces(path, offset);
    if (offset > 0) throw new Error(`${path} can be read only from its start.`);
    const stream = stats.isFIFO() ? openPipe(path) : createReadStream(path, { highWaterMark: PIECE_SIZE });
    yield* signal ? addAbortSignal(signal, stream) : stream;
  } catch (error) {
    // An abort is the caller's own doing, and no fault of the file.
    throw signal?.aborted ? error : fileError(error, 'read', path);
  }
}

/** Returns how many bytes it has filled, which is all unless the file ends before. */
export async function readInto(path: string, offset: number, bytes: Buffer): Promise<number> {
  const { length } = bytes;
  const file = await open(path);
  try {
    let filled = 0;
    while (filled < length) {
      const { bytesRead } = await file.read(bytes, filled, length - filled, offset + filled);
      if (bytesRead === 0) break;
      filled += bytesRead;
    }
    return filled;
  } finally {
    await file.close();
  }
}

/** Pieces end at a line's end where they can. Reading the rest again is much cheaper than joining it to the next piece. */
async function* readPieces(path: string, offset: number): AsyncGenerator<Buffer> {
  const file = await open(path);
  const read = (position: number, size: number): Promise<FileReadResult<Buffer>> => {
    const reading = file.read(borrow(size), 0, size, position);
    // Its failure is reported in its turn.
    reading.catch(() => undefined);
    return reading;
  };
  try {
    for (let position = offset, size = PIECE_SIZE, next = read(position, size); ;) {
      const { buffer, bytesRead } = await next;
      if (bytesRead === 0) return giveBack(buffer);
      const end = bytesRead < size ? bytesRead : buffer.lastIndexOf(LF) + 1 || size;
      if (size - end > size / 16) size = LARGEST_PIECE;
      // The next piece is read while this one is parsed.
      next = read((position += end), size);
      yield buffer.subarray(0, end);
    }
  } finally {
    await file.close();
  }
}

/** Read as a file, an idle pipe would block a thread that nothing can stop, and keep the process from ending. */
function openPipe(path: string): Readable {
  return new Socket({
    fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK),
    readable: true,
    writable: false,
  });
}

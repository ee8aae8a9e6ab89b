import { pipeline } from 'node:stream';
import type { Gunzip } from 'node:zlib';
import type { FileOptions } from '../core/copy-options.js';
import { CqltsError, messageOf, systemCodeOf } from '../core/errors.js';
import { giveBack } from '../core/memory.js';
import { fileError } from '../stores/paths.js';
import type { ByteInput } from '../stores/store.js';
import { Decoder } from './decoding.js';
import { beginsAsUtf8, markedEncoding, unmarkedUtf16 } from './encoding-clues.js';
import { type Encoding, loadEncoding } from './encodings.js';
import { peek, type Peeked } from './peek.js';
import { isGzip, isTar, isZstd, knownBinary, looksBinary } from './signatures.js';

const UNPACKED_PIECE_SIZE = 256 * 1024;
const WHOLE_LINE = /[^\r\n](?:\n|\r[^])/;

/** An input as UTF-8, unpacked and without its byte-order mark. */
export interface TextInput extends Peeked {
  readonly decoder: Decoder;
  readonly byteOrderMark: Buffer;
  /** How many of the input's own bytes have been read. */
  bytesRead(): number;
  /** Whether the text so far is the input's own bytes after its byte-order mark. */
  isVerbatim(): boolean;
}

export async function openText(
  input: ByteInput,
  options: Pick<FileOptions, 'encoding' | 'compression'> & { readonly maxRecordSize: number },
  note: (message: string) => void,
): Promise<TextInput> {
  const given = options.encoding === undefined ? undefined : await loadEncoding(options.encoding);
  const refuse = (reason: string): CqltsError => new CqltsError(`Cannot read ${input.name}: ${reason}`);
  const look = (pieces: AsyncIterable<Buffer>): Promise<Peeked> =>
    peek(
      pieces,
      input.isPipe
        ? (head) => isGzip(head) || isZstd(head) || WHOLE_LINE.test(head.toString('latin1'))
        : undefined,
    );

  let bytesRead = 0;
  let unpacker: Gunzip | undefined;
  async function* counted(): AsyncGenerator<Buffer> {
    try {
      for await (const piece of input.open()) {
        bytesRead += piece.length;
        yield piece;
      }
    } catch (error) {
      throw fileError(error, 'read', input.name);
    }
  }

  let bytes = await look(counted());
  const stored = bytes;
  if (isGzip(bytes.head) && options.compression !== 'none') {
    unpacker = (await import('node:zlib')).createGunzip({ chunkSize: UNPACKED_PIECE_SIZE });
    bytes = await look(unpack(bytes.pieces, unpacker, refuse));
  } else if (isZstd(bytes.head) && options.compression !== 'none') {
    bytes = await look(unpackZstd(bytes.pieces, refuse));
  }

  const { encoding, byteOrderMark } = chooseEncoding(bytes.head, given, refuse);
  const sayEncoding = ({ name }: Encoding): void =>
    note(`is not UTF-8, and is read as ${name}. ENCODING overrides this.`);
  if (!given && encoding && encoding.kind !== 'utf8') sayEncoding(encoding);
  const decoder = new Decoder(encoding, sayEncoding);
  const text = await look(decoder.decode(without(byteOrderMark.length, bytes.pieces), options.maxRecordSize));
  if (decoder.isUnknown) throw refuse(decoder.rejectionReason.replace('The', 'the'));
  const isPacked = bytes !== stored;
  const isVerbatim = (): boolean => !isPacked && !decoder.converts;
  return {
    ...text,
    decoder,
    byteOrderMark,
    isVerbatim,
    bytesRead: () => unpacker?.bytesWritten ?? bytesRead,
  };
}

function chooseEncoding(
  head: Buffer,
  given: Encoding | undefined,
  refuse: (reason: string) => CqltsError,
): { encoding?: Encoding; byteOrderMark: Buffer } {
  const marked = markedEncoding(head);
  const isUtf16 = (encoding?: Encoding): boolean => encoding?.kind.startsWith('utf16') ?? false;
  // Text may hold any character, so a signature alone does not rule out one of our own exports.
  const couldBeOurs = head.includes('\r\n') && (beginsAsUtf8(head) || (given && !looksBinary(head)));
  const reason = (couldBeOurs && !isTar(head)) || (given && marked) ? undefined : knownBinary(head);
  if (reason) throw refuse(reason);

  if (marked && given && marked !== given && !(isUtf16(marked) && isUtf16(given))) {
    throw refuse(
      `its byte-order mark says ${marked.name}, but ENCODING says ${given.name}. Leave ENCODING out.`,
    );
  }
  if (marked) return { encoding: marked, byteOrderMark: marked.byteOrderMark };
  const encoding = !given || isUtf16(given) ? (unmarkedUtf16(head) ?? given) : given;
  if (!encoding && !couldBeOurs && (head[0] === 0 || !beginsAsUtf8(head)) && looksBinary(head)) {
    throw refuse(
      'line 1 is not text. COPY reads Parquet, and CSV and JSON that are plain, gzip or zstd; if it is text, give ENCODING.',
    );
  }
  return { encoding, byteOrderMark: Buffer.alloc(0) };
}

async function* without(count: number, pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let left = count;
  for await (const piece of pieces) {
    const rest = piece.subarray(left);
    left = Math.max(0, left - piece.length);
    if (rest.length > 0) yield rest;
  }
}

async function* unpack(
  pieces: AsyncIterable<Buffer>,
  unpacker: Gunzip,
  refuse: (reason: string) => CqltsError,
): AsyncGenerator<Buffer> {
  try {
    // The callback has nothing to do: a failure also ends the iteration.
    yield* pipeline(pieces, unpacker, () => {});
  } catch (error) {
    if (!systemCodeOf(error)?.startsWith('Z_')) throw error;
    throw refuse(
      `its gzip data is damaged or cut short (${messageOf(error)}). Get a whole copy of the file.`,
    );
  }
}

async function* unpackZstd(
  pieces: AsyncIterable<Buffer>,
  refuse: (reason: string) => CqltsError,
): AsyncGenerator<Buffer> {
  const { loadZstd, ZstdLimit } = await import('./zstd.js');
  const decoder = (await loadZstd())();
  try {
    for await (const piece of pieces) {
      yield* decoder.push(piece);
      giveBack(piece);
    }
    decoder.end();
  } catch (error) {
    if (error instanceof CqltsError) throw error;
    if (error instanceof ZstdLimit)
      throw refuse(
        `its zstd data ${error.message}. Unpack it first, or pipe it through zstdcat into COPY … FROM STDIN.`,
      );
    throw refuse(
      `its zstd data is damaged or cut short (${messageOf(error)}). Get a whole copy of the file.`,
    );
  }
}

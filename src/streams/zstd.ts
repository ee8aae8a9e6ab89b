// fzstd decodes the blocks. The frames around them are walked here, because fzstd checks neither a frame's checksum
// nor its size, and allocates whatever window a frame asks for.
import { Decompress } from 'fzstd';
import xxhash from 'xxhash-wasm';

const FRAME_MAGIC = 0xfd2fb528;
/** Without its lowest four bits, which are free. */
const SKIPPABLE_MAGIC = 0x184d2a5;
/** The zstd program has the same limit. */
const MAX_WINDOW = 128 * 1024 * 1024;
/** fzstd gives wrong bytes, and no error, for some matches that lie 96 MiB or more back. */
const MAX_DISTANCE = 64 * 1024 * 1024;
const MAX_BLOCK = 128 * 1024;
const RLE_BLOCK = 1;

/** The data may be sound, but cannot be unpacked here. */
export class ZstdLimit extends Error {}

export interface ZstdDecoder {
  /** Gives the blocks that this piece completes, each at most 128 KiB. Throws if the data is bad. */
  push(piece: Buffer): Generator<Buffer>;
  /** Throws if the data ended within a frame. */
  end(): void;
}

/** Yields a number to ask for that many bytes, and a buffer to give output. */
type Steps = Generator<number | Buffer, void, Buffer>;
type NewHash = Awaited<ReturnType<typeof xxhash>>['create64'];

let loaded: ReturnType<typeof xxhash> | undefined;

/** Resolves to a function that makes decoders, each for one series of frames. */
export async function loadZstd(): Promise<() => ZstdDecoder> {
  const { create64 } = await (loaded ??= xxhash());
  return () => {
    let steps: Steps | undefined;
    let wanted = 4;
    let rest: Buffer = Buffer.alloc(0);
    return {
      *push(piece) {
        rest = Buffer.concat([rest, piece]);
        while (rest.length >= wanted) {
          const bytes = rest.subarray(0, wanted);
          rest = rest.subarray(wanted);
          let step = (steps ??= frame(bytes, create64)).next(bytes);
          for (; step.value instanceof Uint8Array; step = steps.next(bytes)) yield step.value;
          if (step.done) steps = undefined;
          wanted = step.value ?? 4;
        }
      },
      end() {
        if (steps || rest.length > 0) throw new Error('unexpected end of file');
      },
    };
  };
}

function* frame(magic: Buffer, newHash: NewHash): Steps {
  if (magic.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC) {
    for (let left = (yield 4).readUInt32LE(); left > 0; left -= MAX_BLOCK) yield Math.min(left, MAX_BLOCK);
    return;
  }
  if (magic.readUInt32LE() !== FRAME_MAGIC) throw new Error('no frame begins where one should');
  const descriptor = yield 1;
  const [flags] = descriptor;
  const [windowBytes, hasChecksum] = [flags & 0x20 ? 0 : 1, (flags & 4) !== 0];
  const idBytes = [0, 1, 2, 4][flags & 3];
  const sizeBytes = [1 - windowBytes, 2, 4, 8][flags >> 6];
  const header = yield windowBytes + idBytes + sizeBytes;
  if (header.subarray(windowBytes, windowBytes + idBytes).some(Boolean))
    throw new ZstdLimit('needs a dictionary');
  const declared = header.subarray(windowBytes + idBytes).reduceRight((sum, byte) => sum * 256 + byte, 0);
  const size = declared + (sizeBytes === 2 ? 256 : 0);
  const window = windowBytes ? 2 ** (10 + (header[0] >> 3)) * (1 + (header[0] & 7) / 8) : size;
  if (window > MAX_WINDOW) throw new ZstdLimit('asks for a window of more than 128 MiB');
  const checkDistance = (length: number): void => {
    if (Math.min(window, length) > MAX_DISTANCE) throw new ZstdLimit('uses a window of more than 64 MiB');
  };
  checkDistance(size);

  const output: Uint8Array[] = [];
  const decoder = new Decompress((block) => output.push(block));
  const hash = hasChecksum ? newHash() : undefined;
  let before = [magic, descriptor, header];
  let length = 0;
  for (let isLast = false; !isLast; before = []) {
    const blockHeader = yield 3;
    const bits = blockHeader.readUIntLE(0, 3);
    if (bits >> 3 > MAX_BLOCK) throw new Error('a block is too large');
    isLast = (bits & 1) === 1;
    const body = yield ((bits >> 1) & 3) === RLE_BLOCK ? 1 : bits >> 3;
    const checksum = yield isLast && hasChecksum ? 4 : 0;
    // fzstd keeps views of its input and calls `slice` to copy, which a Buffer does not do.
    decoder.push(new Uint8Array(Buffer.concat([...before, blockHeader, body, checksum])), isLast);
    const block = Buffer.concat(output.splice(0));
    length += block.length;
    checkDistance(length);
    hash?.update(block);
    if (isLast && hash && Number(hash.digest() & 0xffffffffn) !== checksum.readUInt32LE())
      throw new Error('the checksum is wrong');
    if (isLast && sizeBytes > 0 && length !== size) throw new Error('the size is wrong');
    if (block.length > 0) yield block;
  }
}

import { copyBytes } from '../../core/byte-writer.js';
import { CqltsError } from '../../core/errors.js';
import { borrow, LARGE_BUFFER } from '../../core/memory.js';
import { cellLength } from '../../core/rows.js';

export const PROTOCOL_VERSION = 4;
export const HEADER_BYTES = 9;
export const RESPONSE_BIT = 0x80;
const LARGEST_BODY = 256 * 1024 * 1024;

export const Opcode = {
  error: 0x00,
  startup: 0x01,
  ready: 0x02,
  authenticate: 0x03,
  query: 0x07,
  result: 0x08,
  prepare: 0x09,
  execute: 0x0a,
  batch: 0x0d,
  authChallenge: 0x0e,
  authResponse: 0x0f,
  authSuccess: 0x10,
} as const;

export interface Frame {
  readonly flags: number;
  readonly stream: number;
  readonly opcode: number;
  /** The receiver may keep it. A large one comes from the buffer pool, and may be given back to it. */
  readonly body: Buffer;
  /** The length of a body that was not wanted. `body` is then empty. */
  readonly droppedBytes?: number;
}

export class ProtocolError extends CqltsError {
  constructor(what: string) {
    super(`The server's reply does not follow protocol v4: ${what}. Check that the port is its CQL port.`);
  }
}

/** Cuts a stream of bytes into frames. Each body is copied once, so the caller may reuse what it pushed. */
export class FrameReader {
  private readonly header = Buffer.alloc(HEADER_BYTES);
  private frame?: Frame;
  private filled = 0;

  /**
   * @param largestBody A longer result on that stream is read past, and takes no memory.
   * @param takeInPlace Is offered each small frame that has come in one piece, and says whether it is done with it.
   */
  constructor(
    private readonly onFrame: (frame: Frame) => void,
    private readonly largestBody: (stream: number) => number | undefined = () => undefined,
    private readonly takeInPlace?: (bytes: Buffer, start: number, end: number) => boolean,
  ) {}

  push(bytes: Buffer, length = bytes.length): void {
    let at = 0;
    for (;;) {
      if (!this.frame && this.filled === 0) at = this.offerSmallFrames(bytes, at, length);
      const target = this.frame?.body ?? this.header;
      const size = this.frame?.droppedBytes ?? target.length;
      const count = Math.min(size - this.filled, length - at);
      if (size === target.length) copyBytes(bytes, at, at + count, target, this.filled);
      at += count;
      this.filled += count;
      if (this.filled < size) return;
      this.filled = 0;
      const whole = this.frame;
      this.frame = whole ? undefined : this.beginFrame();
      if (whole) this.onFrame(whole);
    }
  }

  /** Returns where the first frame begins that was not taken. */
  private offerSmallFrames(bytes: Buffer, at: number, length: number): number {
    while (this.takeInPlace && at + HEADER_BYTES <= length) {
      const size = cellLength(bytes, at + 5);
      const end = at + HEADER_BYTES + size;
      if (size < 0 || size >= LARGE_BUFFER || end > length || !this.takeInPlace(bytes, at, end)) break;
      at = end;
    }
    return at;
  }

  private beginFrame(): Frame {
    const { header } = this;
    const version = header[0] - RESPONSE_BIT;
    const opcode = header[4];
    const length = header.readUInt32BE(5);
    // A server that lacks v4 says so in its own version.
    if (version !== PROTOCOL_VERSION && !(version >= 3 && opcode === Opcode.error)) {
      throw new ProtocolError(`a frame begins with 0x${header[0].toString(16)}`);
    }
    const stream = header.readInt16BE(2);
    if (length >= LARGE_BUFFER && opcode === Opcode.result && length > (this.largestBody(stream) ?? Infinity))
      return { flags: 0, stream, opcode, body: Buffer.alloc(0), droppedBytes: length };
    if (length > LARGEST_BODY) throw new ProtocolError(`a frame claims ${length} bytes`);
    const body = length < LARGE_BUFFER ? Buffer.allocUnsafe(length) : borrow(length).subarray(0, length);
    return { flags: header[1], stream, opcode, body };
  }
}

/** Reads the protocol's notations from a frame's body. */
export class BodyReader {
  constructor(
    readonly body: Buffer,
    public offset = 0,
    private readonly end = body.length,
  ) {}

  /** Moves past `count` bytes, and returns where they begin. */
  skip(count: number): number {
    if (count > this.end - this.offset) throw new ProtocolError('a frame is cut short');
    return (this.offset += count) - count;
  }

  short(): number {
    const at = this.skip(2);
    return (this.body[at] << 8) | this.body[at + 1];
  }

  int(): number {
    return cellLength(this.body, this.skip(4));
  }

  shortBytes(): Buffer {
    return this.body.subarray(this.skip(this.short()), this.offset);
  }

  string(): string {
    return this.body.toString('utf8', this.skip(this.short()), this.offset);
  }

  bytes(): Buffer | undefined {
    const length = this.int();
    return length < 0 ? undefined : this.body.subarray(this.skip(length), this.offset);
  }
}

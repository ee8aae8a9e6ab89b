import { borrowNumbers } from '../../core/memory.js';
import { cellLength, nextCell, type RowChunk } from '../../core/rows.js';
import {
  BodyReader,
  HEADER_BYTES,
  Opcode,
  PROTOCOL_VERSION,
  ProtocolError,
  RESPONSE_BIT,
  type Frame,
} from './frames.js';

export interface Success {
  readonly kind: 'success';
  readonly opcode: number;
  readonly content: BodyReader;
  /** Request units, where the server reports them. */
  readonly charge?: number;
  readonly warnings: readonly string[];
  /** The length of a result that exceeded the request's `largestReply`. Its content was not kept. */
  readonly droppedBytes?: number;
}

export interface ErrorReply {
  readonly kind: 'error';
  readonly code: number;
  readonly message: string;
}

/** The connection ended before the reply came. */
export interface ConnectionLost {
  readonly kind: 'lost';
  readonly cause: Error;
  /** This request may have caused the loss: it timed out, or no other was in flight. */
  readonly mayBeCause: boolean;
}

export type Reply = Success | ErrorReply | ConnectionLost;

export interface Page {
  readonly rows: RowChunk;
  /** Present while more pages follow, even after an empty one. */
  readonly pagingState?: Buffer;
}

const FrameFlag = { tracing: 0x02, payload: 0x04, warnings: 0x08 } as const;
const ResultKind = { void: 1, rows: 2, prepared: 4 } as const;
const RowsFlag = { oneTable: 0x01, morePages: 0x02, noMetadata: 0x04 } as const;
const TypeId = { custom: 0x00, list: 0x20, map: 0x21, set: 0x22, udt: 0x30, tuple: 0x31 } as const;
const DEEPEST_TYPE = 1000;
const NO_WARNINGS: readonly string[] = [];
const VOID = Buffer.of(0, 0, 0, ResultKind.void);
const DOUBLE = new DataView(new ArrayBuffer(8));
const CHARGE_KEY = Buffer.from('RequestCharge');
const [POINT, NINE] = Buffer.from('.9');

export function readReply({ flags, opcode, body, droppedBytes }: Frame): Success | ErrorReply {
  const content = new BodyReader(body);
  if (flags & FrameFlag.tracing) content.skip(16);
  const warnings = flags & FrameFlag.warnings ? readStrings(content) : NO_WARNINGS;
  const charge = flags & FrameFlag.payload ? readCharge(content) : undefined;
  if (opcode === Opcode.error) return { kind: 'error', code: content.int(), message: content.string() };
  return { kind: 'success', opcode, content, charge, warnings, droppedBytes };
}

/** The usual answer to a write, read from the frame in `bytes[start, end)` without a copy. Nothing for any other. */
export function readAcknowledgement(bytes: Buffer, start: number, end: number): Success | undefined {
  const flags = bytes[start + 1];
  const isResult = bytes[start] === RESPONSE_BIT + PROTOCOL_VERSION && bytes[start + 4] === Opcode.result;
  if (!isResult || (flags & ~FrameFlag.payload) !== 0) return undefined;
  const body = new BodyReader(bytes, start + HEADER_BYTES, end);
  const charge = flags === 0 ? undefined : readCharge(body);
  if (end - body.offset !== VOID.length || body.int() !== ResultKind.void) return undefined;
  const content = new BodyReader(VOID);
  return {
    kind: 'success',
    opcode: Opcode.result,
    content,
    charge,
    warnings: NO_WARNINGS,
    droppedBytes: undefined,
  };
}

/** The next SASL challenge, or nothing if the login has been accepted. */
export function readChallenge({ opcode, content }: Success): Buffer | undefined {
  if (opcode === Opcode.authSuccess) return undefined;
  if (opcode !== Opcode.authChallenge) throw new ProtocolError('a reply is of the wrong kind');
  return Buffer.from(content.bytes() ?? []);
}

export function readPreparedId(reply: Success): Buffer {
  return Buffer.from(resultOf(reply, ResultKind.prepared).shortBytes());
}

/**
 * The rows stay where they are in the frame.
 * @param names Gets the names of the columns.
 */
export function readPage(reply: Success, names?: string[]): Page {
  const content = resultOf(reply, ResultKind.rows);
  const flags = content.int();
  const columns = content.int();
  const pagingState = flags & RowsFlag.morePages ? content.bytes() : undefined;
  if (!(flags & RowsFlag.noMetadata))
    skipColumns(content, columns, Boolean(flags & RowsFlag.oneTable), names);
  const count = content.int();
  const { body } = content;
  if (count < 0 || (count > 0 && columns < 1) || count * columns * 4 > body.length) {
    throw new ProtocolError(`a page claims ${count} rows of ${columns} columns`);
  }

  const offsets = borrowNumbers(count + 1);
  let at = (offsets[0] = content.offset);
  for (let row = 1; row <= count; row++) {
    for (let column = 0; column < columns; column++) at = nextCell(body, at);
    offsets[row] = at;
  }
  if (at > body.length) throw new ProtocolError('a page is cut short');
  return { rows: { bytes: body, offsets, count }, pagingState: pagingState && Buffer.from(pagingState) };
}

function resultOf({ opcode, content }: Success, kind: number): BodyReader {
  if (opcode !== Opcode.result || content.int() !== kind)
    throw new ProtocolError('a reply is of the wrong kind');
  return content;
}

function readStrings(content: BodyReader): string[] {
  return Array.from({ length: content.short() }, () => content.string());
}

/** Microsoft documents the charge both as a double and as digits. Each row has one, so no string is made of the key. */
function readCharge(content: BodyReader): number | undefined {
  const { body } = content;
  let charge = NaN;
  for (let entries = content.short(); entries > 0; entries--) {
    const key = content.skip(content.short());
    let isCharge = content.offset - key === CHARGE_KEY.length;
    for (let at = 0; isCharge && at < CHARGE_KEY.length; at++) isCharge = body[key + at] === CHARGE_KEY[at];
    const [start, end] = [content.skip(Math.max(0, content.int())), content.offset];
    if (!isCharge) continue;
    let isDouble = false;
    for (let at = start; end - start === 8 && !isDouble && at < end; at++)
      isDouble = body[at] < POINT || body[at] > NINE;
    charge = isDouble ? doubleAt(body, start) : Number(body.toString('latin1', start, end));
  }
  return charge > 0 && charge < Infinity ? charge : undefined;
}

/** As `readDoubleBE`, without the checks of its argument that every charged row would pay for. */
function doubleAt(bytes: Buffer, at: number): number {
  DOUBLE.setInt32(0, cellLength(bytes, at));
  DOUBLE.setInt32(4, cellLength(bytes, at + 4));
  return DOUBLE.getFloat64(0);
}

function skipStrings(content: BodyReader, count: number): void {
  while (count-- > 0) content.skip(content.short());
}

function skipColumns(content: BodyReader, columns: number, oneTable: boolean, names?: string[]): void {
  if (oneTable) skipStrings(content, 2);
  while (columns-- > 0) {
    if (!oneTable) skipStrings(content, 2);
    if (names) names.push(content.string());
    else skipStrings(content, 1);
    skipType(content, 0);
  }
}

function skipType(content: BodyReader, depth: number): void {
  if (depth > DEEPEST_TYPE) throw new ProtocolError('a type has no end');
  const id = content.short();
  if (id === TypeId.custom) skipStrings(content, 1);
  if (id === TypeId.udt) skipStrings(content, 2);
  let parts = id === TypeId.list || id === TypeId.set ? 1 : id === TypeId.map ? 2 : 0;
  if (id === TypeId.udt || id === TypeId.tuple) parts = content.short();
  while (parts-- > 0) {
    if (id === TypeId.udt) skipStrings(content, 1);
    skipType(content, depth + 1);
  }
}

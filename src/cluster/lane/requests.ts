import { ByteWriter } from '../../core/byte-writer.js';
import { CONSISTENCY_LEVELS, type Consistency } from '../../core/consistency.js';
import { Opcode } from './frames.js';

export interface Request {
  readonly opcode: number;
  /** In bytes. A longer result is dropped as it arrives. */
  readonly largestReply?: number;
  writeBody(out: ByteWriter): void;
}

export interface Statement {
  readonly cql: string;
  /** Whether to send it by id and not as text. */
  readonly prepared: boolean;
  id?: Buffer;
}

export interface Query {
  readonly cql: string;
  readonly consistency: Consistency;
  readonly values?: readonly Buffer[];
  readonly pageSize?: number;
  readonly pagingState?: Buffer;
}

const QueryFlag = { values: 0x01, pageSize: 0x04, pagingState: 0x08, timestamp: 0x20 } as const;
const BatchType = { unlogged: 1, counter: 2 } as const;

export const startup: Request = {
  opcode: Opcode.startup,
  writeBody(out) {
    out.int16(1);
    for (const text of ['CQL_VERSION', '3.0.0']) {
      out.int16(text.length);
      out.text(text);
    }
  },
};

export function authResponse(token: Buffer): Request {
  return { opcode: Opcode.authResponse, writeBody: (out) => writeBytes(out, token) };
}

export function prepare(cql: string): Request {
  return { opcode: Opcode.prepare, writeBody: (out) => writeLongString(out, cql) };
}

export function query({ cql, consistency, values, pageSize, pagingState }: Query): Request {
  return {
    opcode: Opcode.query,
    writeBody(out) {
      writeLongString(out, cql);
      out.int16(CONSISTENCY_LEVELS.indexOf(consistency));
      out.byte(
        (values ? QueryFlag.values : 0) |
          (pageSize ? QueryFlag.pageSize : 0) |
          (pagingState ? QueryFlag.pagingState : 0),
      );
      if (values) out.int16(values.length);
      for (const value of values ?? []) writeBytes(out, value);
      if (pageSize) out.int32(pageSize);
      if (pagingState) writeBytes(out, pagingState);
    },
  };
}

/** Gathers statements with their values. One goes out by itself, several as a batch. It is reused for each request. */
export class WriteRequest implements Request {
  /** The statements as a batch holds them. */
  private readonly entries = new ByteWriter(16 * 1024);
  private latest?: Statement;
  /** How an entry of the latest statement begins, and the id that it was made with. */
  private readonly head = new ByteWriter();
  private headId?: Buffer;
  private firstValuesAt = 0;
  private consistency = 0;
  /** The distinct statements, once one has been added. The array is never changed, so the caller may keep it. */
  statements: readonly Statement[] = [];
  count = 0;

  constructor(private readonly batchType: keyof typeof BatchType) {}

  reset(consistency: Consistency): void {
    this.consistency = CONSISTENCY_LEVELS.indexOf(consistency);
    this.entries.length = this.count = 0;
    if (this.statements.length > 1) this.latest = undefined;
  }

  /** Begins a statement. The caller appends its cells to the writer that is returned. */
  add(statement: Statement, values: number): ByteWriter {
    const { entries, head } = this;
    if (statement !== this.latest || statement.id !== this.headId) this.turnTo(statement);
    entries.bytesByWord(head.buffer, head.words, 0, head.length);
    if (this.count++ === 0) this.firstValuesAt = entries.length;
    entries.int16(values);
    return entries;
  }

  /** Adds `count` entries of a prepared statement, each of which begins with its `entryHead`. */
  addEntries(statement: Statement, entries: Buffer, start: number, end: number, count: number): void {
    if (statement !== this.latest || statement.id !== this.headId) this.turnTo(statement);
    // The id in the entries may be an earlier one.
    if (this.count === 0) this.firstValuesAt = 3 + entries.readUInt16BE(start + 1);
    this.count += count;
    this.entries.bytes(entries, start, end);
  }

  get size(): number {
    return this.entries.length;
  }

  get opcode(): number {
    if (this.count > 1) return Opcode.batch;
    return this.headId ? Opcode.execute : Opcode.query;
  }

  writeBody(out: ByteWriter): void {
    const { buffer, words, length } = this.entries;
    if (this.count > 1) {
      out.byte(BatchType[this.batchType]);
      out.int16(this.count);
      out.bytes(buffer, 0, length);
      out.int16(this.consistency);
      out.byte(QueryFlag.timestamp);
    } else {
      out.bytesByWord(buffer, words, 1, this.firstValuesAt);
      out.int16(this.consistency);
      out.byte(QueryFlag.values | QueryFlag.timestamp);
      out.bytesByWord(buffer, words, this.firstValuesAt, length);
    }
    out.int64(nextTimestamp());
  }

  private turnTo(statement: Statement): void {
    const { head } = this;
    this.latest = statement;
    this.headId = statement.id;
    if (this.count === 0) this.statements = [statement];
    else if (!this.statements.includes(statement)) this.statements = [...this.statements, statement];
    head.length = 0;
    writeStatement(head, statement);
  }
}

/** What stands before the values in a batch's entry. */
export function entryHead(statement: Statement, values: number): Buffer {
  const head = new ByteWriter();
  writeStatement(head, statement);
  head.int16(values);
  return head.view();
}

function writeStatement(out: ByteWriter, { id, cql }: Statement): void {
  out.byte(id ? 1 : 0);
  if (!id) return writeLongString(out, cql);
  out.int16(id.length);
  out.bytes(id);
}

let lastTimestamp = 0;

/**
 * Microseconds, new for each request, so that a resent list replaces its first copy instead of joining it.
 * They come from the millisecond that has just ended: whatever is written next anywhere is later.
 */
function nextTimestamp(): number {
  lastTimestamp = Math.max(lastTimestamp, (Date.now() - 1) * 1000) + 1;
  return lastTimestamp;
}

function writeLongString(out: ByteWriter, text: string): void {
  const start = out.beginCell();
  out.text(text);
  out.endCell(start);
}

function writeBytes(out: ByteWriter, bytes: Buffer): void {
  out.int32(bytes.length);
  out.bytes(bytes);
}

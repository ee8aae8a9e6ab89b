// NOT a database. It acknowledges writes without storing them, and replays pages that Cassandra sent once,
// so that the client is the only limit. Logins and schema queries go on to the real server.
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { writeSoon } from '../stand-in/link.js';
import { decodeRequest, openRequest, Refusal, type Scope } from '../stand-in/request.js';
import { decodePage, decodePrepared, encodePage, ResultKind, withCharge } from '../stand-in/result.js';
import { analyse } from '../stand-in/statement.js';
import {
  encodeFrame,
  frameSplitter,
  message,
  Opcode,
  write,
  type Frame,
  type Message,
} from '../stand-in/wire.js';
import { listen, LOOPBACK, type Address } from '../support/network.js';
import { WRITE_CHARGE } from './accounts.js';

const DONE = message(Opcode.result, write.int(ResultKind.void));
/** For a row that came alone, as to Cosmos DB. */
const CHARGED = withCharge(DONE, WRITE_CHARGE);

export class Acknowledger {
  counts = { rowsAcknowledged: 0, pagesReplayed: 0, pagesFetched: 0 };
  /** Above 1, each query's pages are replayed so many times over. They must all have been recorded before. */
  passes = 1;
  private readonly server = createServer({ noDelay: true }, (client) => this.accept(client));
  private readonly scope: Scope = { keyspace: '', prepared: new Map() };
  private readonly pages = new Map<string, Message>();

  constructor(private readonly backend: Address) {}

  async start(): Promise<Address> {
    return { host: LOOPBACK, port: await listen(this.server) };
  }

  async stop(): Promise<void> {
    await once(this.server.close(), 'close');
  }

  resetCounts(): void {
    this.counts = { rowsAcknowledged: 0, pagesReplayed: 0, pagesFetched: 0 };
  }

  private accept(client: Socket): void {
    const upstream = connect({ host: this.backend.host, port: this.backend.port, noDelay: true });
    const observers = new Map<number, (reply: Frame) => void>();
    const onRequest = (frame: Frame): void => {
      const reply = this.answer(frame, (observer) => observers.set(frame.stream, observer));
      if (reply) writeSoon(client, encodeFrame(0x84, frame.stream, reply));
      else writeSoon(upstream, encodeFrame(frame.version, frame.stream, frame));
    };
    const onReply = (frame: Frame): void => {
      if (frame.opcode === Opcode.result) observers.get(frame.stream)?.(frame);
      observers.delete(frame.stream);
      writeSoon(client, encodeFrame(frame.version, frame.stream, frame));
    };
    client.on('data', frameSplitter(onRequest));
    upstream.on('data', frameSplitter(onReply));
    const close = (): void => [client, upstream].forEach((socket) => socket.destroy());
    for (const socket of [client, upstream]) socket.on('error', close).on('close', close);
  }

  /** The reply, or nothing if the real server must give it. */
  private answer(frame: Frame, observe: (observer: (reply: Frame) => void) => void): Message | undefined {
    if (frame.opcode === Opcode.batch) {
      const [reader] = openRequest(frame);
      reader.byte();
      this.counts.rowsAcknowledged += reader.short();
      return DONE;
    }
    if (frame.opcode === Opcode.prepare) {
      const statement = analyse(openRequest(frame)[0].longString(), '');
      observe((reply) => this.scope.prepared.set(decodePrepared(reply)?.id ?? '', statement));
    }
    if (frame.opcode !== Opcode.query && frame.opcode !== Opcode.execute) return undefined;
    try {
      return this.answerStatement(frame, observe);
    } catch (thrown) {
      if (thrown instanceof Refusal) return thrown.reply;
      throw thrown;
    }
  }

  private answerStatement(
    frame: Frame,
    observe: (observer: (reply: Frame) => void) => void,
  ): Message | undefined {
    const { operations, pagingState } = decodeRequest(frame, this.scope);
    const [{ statement, values }] = operations;
    if (statement.kind === 'write') {
      this.counts.rowsAcknowledged++;
      return CHARGED;
    }
    if (statement.kind !== 'read') return undefined;
    const [pass, state] =
      this.passes > 1 && pagingState ? [pagingState[0], pagingState.subarray(1)] : [1, pagingState];
    // The page size is left out of the key, as a client may adapt it from run to run.
    const key = [statement.text, ...[...values, state].map((value) => value?.toString('hex'))].join();
    const page = this.pages.get(key);
    this.counts[page ? 'pagesReplayed' : 'pagesFetched']++;
    if (!page) observe((reply) => this.pages.set(key, reply));
    return page && this.passes > 1 ? this.inPass(pass, page) : page;
  }

  /** The paging state begins with the number of the pass. After a query's last page, it leads to the first again. */
  private inPass(pass: number, reply: Message): Message {
    const page = decodePage(reply);
    if (!page || (!page.pagingState && pass === this.passes)) return reply;
    const pagingState = page.pagingState ? Buffer.of(pass, ...page.pagingState) : Buffer.of(pass + 1);
    return encodePage({ ...page, pagingState });
  }
}

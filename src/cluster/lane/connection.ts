import type { Socket } from 'node:net';
import { ByteWriter } from '../../core/byte-writer.js';
import { CqltsError } from '../../core/errors.js';
import { FrameReader, PROTOCOL_VERSION } from './frames.js';
import { readAcknowledgement, readReply, type Reply } from './replies.js';
import type { Request } from './requests.js';

export const MAX_STREAMS = 32_768;
const WATCH_INTERVAL_MS = 250;
const OUTGOING_BYTES = 16 * 1024;
const MAX_SPARE = 4;

interface Pending {
  readonly onReply: (reply: Reply) => void;
  readonly deadline: number;
  readonly largestReply?: number;
}

/** Many requests at once on one socket. Any fault ends it, and each request under way is then told that it is lost. */
export class Connection {
  /** By stream. */
  private readonly pending: (Pending | undefined)[] = [];
  private readonly freeStreams: number[] = [];
  private outgoing = new ByteWriter(OUTGOING_BYTES);
  private readonly spare: ByteWriter[] = [];
  private readonly watchdog = setInterval(() => this.checkDeadlines(), WATCH_INTERVAL_MS).unref();
  private readonly frames = new FrameReader(
    (frame) => this.receive(frame.stream, readReply(frame)),
    (stream) => this.pending[stream]?.largestReply,
    (bytes, start, end) => {
      const reply = readAcknowledgement(bytes, start, end);
      if (reply) this.receive((bytes[start + 2] << 8) | bytes[start + 3], reply);
      return reply !== undefined;
    },
  );
  private endedBy?: Error;
  /** The requests that will leave together when this turn of the event loop ends. */
  unsent = 0;

  constructor(
    private readonly socket: Socket,
    private readonly onEnd: (cause: Error) => void,
  ) {
    socket.on('error', (error) => this.end(error));
    socket.on('close', () => this.end(new CqltsError('the server closed the connection')));
  }

  get load(): number {
    return this.pending.length - this.freeStreams.length;
  }

  /** Never rejects. */
  send(request: Request, timeoutMs: number): Promise<Reply> {
    return new Promise((resolve) => this.submit(request, performance.now() + timeoutMs, resolve));
  }

  /** Encodes the request at once, so the caller may reuse it. `onReply` must not throw. */
  submit(request: Request, deadline: number, onReply: Pending['onReply']): void {
    if (this.endedBy) return onReply({ kind: 'lost', cause: this.endedBy, mayBeCause: false });
    const stream = this.freeStreams.pop() ?? this.pending.length;
    const out = this.outgoing;
    // All the requests of one turn of the event loop share a system call.
    if (this.unsent++ === 0) setImmediate(() => this.flush());
    out.byte(PROTOCOL_VERSION);
    out.byte(0);
    out.int16(stream);
    out.byte(request.opcode);
    const body = out.beginCell();
    request.writeBody(out);
    out.endCell(body);
    this.pending[stream] = { onReply, deadline, largestReply: request.largestReply };
  }

  /** Takes what the socket has read into the start of `bytes`, and keeps none of it. */
  read(bytes: Buffer, length: number): void {
    try {
      this.frames.push(bytes, length);
    } catch (error) {
      if (!(error instanceof CqltsError)) throw error;
      this.end(error);
    }
  }

  end(cause: Error): void {
    if (this.endedBy) return;
    this.endedBy = cause;
    clearInterval(this.watchdog);
    this.socket.destroy();
    this.onEnd(cause);
    const lost = this.pending.splice(0).filter((waiting) => waiting !== undefined);
    this.freeStreams.length = this.unsent = 0;
    for (const { onReply, deadline } of lost)
      onReply({ kind: 'lost', cause, mayBeCause: lost.length === 1 || performance.now() > deadline });
  }

  private flush(): void {
    this.unsent = 0;
    if (this.endedBy) return;
    const full = this.outgoing;
    this.outgoing = this.spare.pop() ?? new ByteWriter(OUTGOING_BYTES);
    // A buffer serves again once the socket has taken it, which spares the collector much work.
    this.socket.write(full.view(), () => {
      full.length = 0;
      if (this.spare.length < MAX_SPARE) this.spare.push(full);
    });
  }

  private receive(stream: number, reply: Reply): void {
    const waiting = this.pending[stream];
    if (!waiting) return;
    this.pending[stream] = undefined;
    this.freeStreams.push(stream);
    waiting.onReply(reply);
  }

  private checkDeadlines(): void {
    const now = performance.now();
    if (this.pending.some((waiting) => waiting && now > waiting.deadline))
      this.end(new CqltsError('the server did not answer in time'));
  }
}

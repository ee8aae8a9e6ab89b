import { ByteWriter } from '../../core/byte-writer.js';

/** Every job that a worker thread can do. `worker.ts` lists them. */
export type JobName = 'parse' | 'format';

export type Work<Details, Findings> = (input: Buffer, details: Details, out: ByteWriter) => Findings;

/** Turns bytes into other bytes, on the main thread or in a worker alike. All else is plain data. */
export interface Job<Setup, Details, Findings> {
  readonly name: JobName;
  create(setup: Setup): Work<Details, Findings>;
}

/** Both buffers move to the worker, and come back in the `Result`. */
export interface Task<Details> {
  readonly input: Buffer;
  readonly details: Details;
  /** For the output. */
  readonly room: Buffer;
}

export interface Result<Findings> {
  /** Takes the place of the buffer that was handed in, which may have been emptied by its move. */
  readonly input: Buffer;
  readonly output: Buffer;
  readonly findings: Findings;
}

export interface Request extends Task<unknown> {
  /** Sent only when it differs from that of the worker's last request. */
  readonly binding?: { readonly name: JobName; readonly setup: unknown };
}

export type Reply = Result<unknown> | { readonly error: unknown; readonly isOurs: boolean };

export function perform<Details, Findings>(
  work: Work<Details, Findings>,
  { input, details, room }: Task<Details>,
): Result<Findings> {
  const out = new ByteWriter(room);
  const findings = work(input, details, out);
  return { input, output: out.view(), findings };
}

/** A transfer list. */
export function memoryOf(...views: Buffer[]): ArrayBuffer[] {
  return views.map(({ buffer }) => buffer as ArrayBuffer);
}

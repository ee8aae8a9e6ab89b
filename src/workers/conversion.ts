import { ByteWriter } from '../core/byte-writer.js';

/** Writes the converted `input` to `out`, and returns what it found on the way. */
export type Converter<Details, Findings> = (input: Buffer, details: Details, out: ByteWriter) => Findings;

/** Turns bytes into other bytes, on the main thread or in a worker alike. Its other values are plain data. */
export interface Conversion<Setup, Details, Findings> {
  /** A worker thread finds the conversion by this. */
  readonly name: string;
  /** It works on data that another conversion gets too, so its input says nothing more of the job's size. */
  readonly isSecondary?: boolean;
  create(setup: Setup): Converter<Details, Findings>;
}

export type AnyConversion = Conversion<never, never, unknown>;

/** One call's data. Its buffers and typed arrays are borrowed memory, which moves to the worker and back. */
export interface Call<Details> {
  readonly input: Buffer;
  readonly details: Details;
  /** Room for the output at first, and then what was written. */
  readonly output: Buffer;
}

/** Use its buffers in place of the call's, whose memory may have moved. */
export interface Result<Details, Findings> extends Call<Details> {
  readonly findings: Findings;
}

/** A conversion that is set up. It takes over borrowed memory, and answers in it. */
export type Convert<Details, Findings> = (
  input: Buffer,
  details: Details,
) => Promise<Result<Details, Findings>>;

export interface Request {
  /** The conversion's. */
  readonly name: string;
  /** Sent only when it differs from the last that the worker got for this conversion. */
  readonly setup?: unknown;
  readonly call: Call<object>;
}

export type Reply = Result<object, unknown> | { readonly error: unknown; readonly isCqltsError: boolean };

export function perform<Details, Findings>(
  converter: Converter<Details, Findings>,
  { input, details, output }: Call<Details>,
): Result<Details, Findings> {
  const out = new ByteWriter(output);
  const findings = converter(input, details, out);
  return { input, details, output: out.view(), findings };
}

export function memoryOf({ input, details, output }: Call<object>): ArrayBuffer[] {
  return [input, output, ...Object.values(details)]
    .filter(ArrayBuffer.isView)
    .map(({ buffer }) => buffer as ArrayBuffer);
}

/** A Buffer arrives in another thread as a bare Uint8Array. */
export function withBuffers<Message extends Call<object>>(message: Message): Message {
  const [input, output] = [message.input, message.output].map(({ buffer, byteOffset, length }) =>
    Buffer.from(buffer, byteOffset, length),
  );
  return { ...message, input, output };
}

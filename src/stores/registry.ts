import type { Writable } from 'node:stream';
import { httpsStore } from './https/https-store.js';
import { localStore } from './local/local-store.js';
import { ObjectStore } from './objects/object-store.js';
import { WritableOutput } from './standard-streams.js';
import type { ByteInput, ByteRanges, FileInfo, OpenOutput, Store } from './store.js';
import { withoutPlaceholder } from './urls.js';

/** The first that owns a path gets it. Local files come last, as any text can name one. */
export const STORES: Record<string, Store> = {
  s3: new ObjectStore({
    scheme: 's3',
    form: 's3://bucket/key',
    connect: async (bucket) => (await import('./s3/service.js')).connectToS3(bucket),
  }),
  azure: new ObjectStore({
    scheme: 'az',
    form: 'az://container/blob',
    connect: async (container) => (await import('./azure/service.js')).connectToAzure(container),
  }),
  https: httpsStore,
  local: localStore,
};

export function storeOf(path: string): Store {
  return Object.values(STORES).find((store) => store.owns(path)) ?? localStore;
}

/** The name of the same file, or the same list of files, from any working directory. */
export function absolutePath(path: string): string {
  return storeOf(path).absolute(path);
}

/** A file of any store, or STDIN. The stream is its owner's to close, since a shell reads on after a COPY. */
export function inputOf(source: FileInfo | { readonly stream: AsyncIterable<Buffer> }): ByteInput {
  if ('stream' in source) return { name: 'STDIN', isPipe: true, open: () => source.stream, close() {} };
  const { path, regular, version } = source;
  let reading: { stop: AbortController; pieces: AsyncGenerator<Buffer> } | undefined;
  return {
    // A URL's query would hide the extension.
    name: withoutPlaceholder(path),
    isPipe: !regular,
    ranges: regular ? rangesOf(source) : undefined,
    open() {
      const stop = new AbortController();
      reading = { stop, pieces: storeOf(path).read(path, 0, stop.signal, regular ? version : undefined) };
      return reading.pieces;
    },
    close() {
      reading?.stop.abort();
      void reading?.pieces.return(undefined);
      reading = undefined;
    },
  };
}

function rangesOf(file: FileInfo): ByteRanges {
  return {
    size: file.size,
    async read(offset, length, room = Buffer.allocUnsafeSlow(length)) {
      const bytes = room.subarray(0, length);
      await storeOf(file.path).readRange(file, offset, bytes);
      return bytes;
    },
  };
}

/** A file of any store, or STDOUT. */
export type OutputTarget = { readonly path: string } | { readonly stream: Writable };

/** How to open STDOUT, a pipe or a device. Undefined for a file, which is written as a draft. */
export async function directOutputOf(output: OutputTarget): Promise<OpenOutput | undefined> {
  if ('path' in output) return storeOf(output.path).directOutput(output.path);
  return async (signal) => new WritableOutput(output.stream, signal);
}

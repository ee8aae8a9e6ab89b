// The entry of a worker thread: it answers the pool's requests in the order of their arrival.
import { parentPort } from 'node:worker_threads';
import { CqltsError } from '../core/errors.js';
import { FORMATS } from '../formats/registry.js';
import { batchEntries } from '../sinks/table/batch-entries.js';
import {
  type AnyConversion,
  type Converter,
  memoryOf,
  perform,
  type Reply,
  type Request,
  withBuffers,
} from '../workers/conversion.js';

const ALL: AnyConversion[] = [
  ...Object.values(FORMATS).flatMap((format) => format.conversions),
  batchEntries,
];
const CONVERSIONS = Object.fromEntries(ALL.map((each) => [each.name, each]));

/** By the conversion's name. */
const bound: Record<string, { readonly setup: unknown; converter?: Converter<object, unknown> }> = {};

parentPort?.on('message', ({ name, setup, call }: Request) => {
  try {
    if (setup !== undefined) bound[name] = { setup };
    const binding = bound[name];
    binding.converter ??= CONVERSIONS[name].create(binding.setup as never) as Converter<object, unknown>;
    const result = perform(binding.converter, withBuffers(call));
    parentPort?.postMessage(result satisfies Reply, memoryOf(result));
  } catch (error) {
    parentPort?.postMessage({ error, isCqltsError: error instanceof CqltsError } satisfies Reply);
  }
});

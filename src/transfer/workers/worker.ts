// The entry of a worker thread: it answers the pool's requests in the order of their arrival.
import { parentPort } from 'node:worker_threads';
import { CqltsError } from '../../core/errors.js';
import { adopt } from '../../core/memory.js';
import { formatJob } from '../files/sink-formatting.js';
import { parseJob } from '../files/source-parser.js';
import { type Job, type JobName, memoryOf, perform, type Reply, type Request, type Work } from './job.js';

const JOBS: Record<JobName, Job<never, never, unknown>> = { format: formatJob, parse: parseJob };

let bound: NonNullable<Request['binding']>;
let work: Work<never, unknown> | undefined;

parentPort?.on('message', ({ binding, input, details, room }: Request) => {
  try {
    if (binding) [bound, work] = [binding, undefined];
    work ??= JOBS[bound.name].create(bound.setup as never);
    const result = perform(work, { input: adopt(input), details: details as never, room: adopt(room) });
    parentPort?.postMessage(result satisfies Reply, memoryOf(result.input, result.output));
  } catch (error) {
    parentPort?.postMessage({ error, isOurs: error instanceof CqltsError } satisfies Reply);
  }
});

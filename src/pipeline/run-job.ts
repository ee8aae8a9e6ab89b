import { childController } from '../core/abort.js';
import { ChangedError } from '../core/errors.js';
import { holdYoungGeneration } from '../core/heap.js';
import type { Reporter } from '../core/reporter.js';
import { totalUsage, type Usage } from '../core/usage.js';
import type { JobCheckpoint, JobState } from './checkpoint/checkpoint.js';
import type { Chunk, Job, JobControl, Sink, Source, SourceChunk, Step } from './contracts.js';
import { CounterClaims } from './counter-claims.js';
import { rowsIn, type Counts } from './counts.js';
import { Ledger } from './ledger.js';
import type { FailureLog } from './rejected-rows.js';

export interface JobContext<Position = unknown, Mark = unknown, Result = unknown> {
  readonly reporter: Pick<Reporter, 'note' | 'warn' | 'watch'>;
  readonly signal: AbortSignal;
  /** Without it, the first row that fails stops the job. */
  readonly failures?: FailureLog;
  readonly checkpoint?: JobCheckpoint<JobState<Position, Mark, Result>>;
  /** Called when the source and the sink are open, before any row moves. */
  onStart?(workers: number): void;
}

export type JobOutcome<Result = unknown> = {
  /** They include the rows of the earlier runs that this one resumes. */
  readonly counts: Counts;
  readonly usage: Usage;
} & (
  | { readonly result: Result; readonly stopped?: undefined }
  | {
      readonly result?: undefined;
      readonly stopped: { readonly error: unknown; readonly inSource?: boolean };
    }
);

/** Moves every row of the source through the steps into the sink. It throws only if no row has moved. */
export async function runJob<Position, Mark, Result>(
  job: Job<Position, Mark, Result>,
  context: JobContext<Position, Mark, Result>,
): Promise<JobOutcome<Result>> {
  const { reporter, checkpoint } = context;
  const earlier = checkpoint?.resumed;
  if (earlier?.finished)
    return { counts: earlier.counts, usage: totalUsage([]), result: earlier.result as Result };
  const stopping = childController(context.signal);
  let source: Source<Position> | undefined;
  const control: JobControl = {
    reporter,
    signal: stopping.signal,
    stop: (reason) => stopping.abort(reason),
    reportSkew: () => source?.spreadKeys?.(),
  };
  const ledger = new Ledger(control, context.failures, earlier?.counts);
  let sink: Sink<Mark, Result> | undefined;
  let isSound = true;
  try {
    source = await job.source(control, earlier?.position);
    const steps: Step[] = [];
    for (const open of job.steps ?? []) steps.push(open((steps.at(-1) ?? source).fields));
    sink = await job.sink(control, (steps.at(-1) ?? source).fields, earlier);
    holdYoungGeneration();
    const outcome = await new JobRun(source, steps, sink, ledger, control, context).run();
    isSound = !(outcome.stopped?.error instanceof ChangedError);
    return outcome;
  } finally {
    stopping.detach();
    await source?.close();
    await sink?.close?.(checkpoint !== undefined && isSound && rowsIn(ledger.counts) > 0);
  }
}

/** The job's result. Throws the reason if it stopped early. */
export function resultOf<Result>(outcome: JobOutcome<Result>): Result {
  if (outcome.stopped) throw outcome.stopped.error;
  return outcome.result;
}

class JobRun<Position, Mark, Result> {
  private readonly claims?: CounterClaims;
  private lastDelivery: Promise<void> = Promise.resolve();

  constructor(
    private readonly source: Source<Position>,
    private readonly steps: readonly Step[],
    private readonly sink: Sink<Mark, Result>,
    private readonly ledger: Ledger,
    private readonly control: JobControl,
    private readonly context: JobContext<Position, Mark, Result>,
  ) {
    if (sink.addsUp && context.checkpoint) this.claims = new CounterClaims(sink, context.checkpoint);
  }

  async run(): Promise<JobOutcome<Result>> {
    const { source, sink, ledger } = this;
    const { checkpoint, reporter, onStart } = this.context;
    let last: Promise<JobState<Position, Mark, Result>> | undefined;
    checkpoint?.track(() => (last && sink.isMarkDue?.() === false ? last : (last = this.snapshot())));
    await checkpoint?.save();
    onStart?.(source.workers ?? sink.workers ?? 0);
    reporter.watch(() => ({ ...this.usage(), ...ledger.progress(source.fraction) }));

    // After a fault in the input, the rows before it are still written.
    const sourceError = await source.read((chunk) => this.take(chunk)).catch((error: unknown) => error);
    await sink.drain?.(0);
    ledger.releaseClaims();
    checkpoint?.track(() => this.snapshot());
    await checkpoint?.freeze();

    const { signal } = this.control;
    const { counts } = ledger;
    try {
      if (signal.aborted || sourceError) throw signal.reason ?? sourceError;
      // A sink with workers may find malformed rows after it has taken the last chunk.
      if (ledger.tooManyMalformed) throw ledger.tooManyMalformed;
      await source.confirm?.();
      await sink.confirm?.();
      const result = await sink.commit();
      checkpoint?.track(() => ({ counts, errorFiles: this.context.failures?.files, finished: true, result }));
      return { counts, usage: this.usage(), result };
    } catch (error) {
      return { counts, usage: this.usage(), stopped: { error, inSource: !signal.aborted } };
    }
  }

  /** Chunks reach the sink one at a time, in the order in which they came. */
  private take(chunk: SourceChunk): Promise<void> {
    return (this.lastDelivery = this.lastDelivery.then(() => this.deliver(chunk)));
  }

  private async deliver(given: SourceChunk): Promise<void> {
    const { ledger, steps, control } = this;
    const open = ledger.enter(given);
    for (let from = 0; from < open.usable && !control.signal.aborted;) {
      const to = this.claims ? await this.claims.claim(given.states, from, open.usable) : open.usable;
      await this.sink.write(steps.reduce((chunk: Chunk, step) => step.apply(chunk), open.slice(from, to)));
      from = to;
    }
    open.delivered();
    if (ledger.tooManyMalformed) throw ledger.tooManyMalformed;
  }

  /** All its parts are taken in one turn of the event loop, so they describe the same rows. */
  private async snapshot(): Promise<JobState<Position, Mark, Result>> {
    return {
      counts: { ...this.ledger.counts },
      errorFiles: this.context.failures?.files,
      position: this.source.position(),
      mark: await this.sink.mark?.(),
    };
  }

  /** A source without a provisioned throughput is left out, as it would dilute the share of throttled requests. */
  private usage(): Usage {
    const { source, sink } = this;
    const countsSource = source.usage?.pacedFor !== undefined || !sink.usage;
    return totalUsage([sink.usage, countsSource && source.usage].flatMap((usage) => usage || []));
  }
}

import { performance } from 'node:perf_hooks';
import { classify, refusalOf, type Failure } from './lane/failures.js';
import { Lane } from './lane/lane.js';
import type { Reply, Success } from './lane/replies.js';
import type { Request } from './lane/requests.js';
import type { ConnectionSettings } from './settings.js';
import { targetOf, TARGETS, type Target } from './targets.js';
import type { Ring, ServerInfo } from './topology.js';
import type { Consistency } from '../core/consistency.js';
import { DEFAULTS, type RequestOptions } from '../core/copy-options.js';
import { untilAborted } from '../core/abort.js';
import { CqltsError } from '../core/errors.js';
import type { Reporter } from '../core/reporter.js';
import type { Usage } from '../core/usage.js';
import { Wakeup } from '../core/wakeup.js';
import type { Table } from '../cql/table.js';
import { backoffMs } from '../pacing/backoff.js';
import { RequestThrottler, type Caps, type Cost, type Permit } from '../pacing/request-throttler.js';
import { StallDetector } from './stall-detector.js';

/** All that is needed to send requests to a cluster. Plain data, so that a Spark task can get it as JSON. */
export interface Cluster {
  readonly settings: ConnectionSettings;
  readonly server: ServerInfo;
  readonly ring: Ring;
}

/** A table, and how to reach it. Plain data, but for `confirm`, which is left behind when a plan is sent elsewhere. */
export interface TableAccess {
  readonly cluster: Cluster;
  readonly table: Table;
  readonly consistency: Consistency;
  /** Throws if the table or these columns have changed since the job was planned. Resolves to the columns that it has gained. */
  confirm?(columns: readonly string[]): Promise<string[]>;
}

export interface SchedulerPlan {
  readonly cluster: Cluster;
  /** The requests in flight that keep one node busy. */
  readonly busyPerNode: number;
  readonly caps: Caps;
  readonly options: RequestOptions;
  /** Seconds to wait for a reply. */
  readonly timeout?: number;
  readonly reporter: Pick<Reporter, 'note' | 'warn'>;
  /** Aborted, with the reason, when the job stops. */
  readonly signal: AbortSignal;
  /** Stops the job. */
  stop(reason: unknown): void;
}

export interface ScheduledRequest extends Cost {
  readonly request: Request;
  /** The nodes that hold the data, the preferred one first. */
  readonly nodes?: readonly number[];
  /** The job can do without it, so no refusal of it stops the job. */
  readonly isOptional?: boolean;
}

export interface CallOptions {
  /** The request may still be sent during the few seconds in which a job that has stopped awaits its replies. */
  readonly outlastsStop?: boolean;
}

const TICK_MS = 100;
/** After a stop, how long the replies to what was sent are still awaited. */
const GRACE_MS = 2000;

/** A job's requests to one cluster: when each may go, what its failure means, and when the job must stop. */
export class RequestScheduler {
  target: Target;
  /** Notified whenever `delay` may have changed. */
  readonly changed = new Wakeup();
  readonly usage: { -readonly [K in keyof Usage]: Usage[K] } = { requests: 0, throttled: 0 };
  private readonly throttler: RequestThrottler;
  private readonly stall: StallDetector;
  private readonly lane: Lane;
  private readonly ticker = setInterval(() => this.tick(), TICK_MS);
  private readonly onStop = (): void => {
    this.mayHaveStopped = true;
    this.closeAt = performance.now() + GRACE_MS;
    this.changed.notify();
  };
  private inFlight = 0;
  private everAccepted = false;
  private closeAt = Infinity;
  /** Spares each request the slow look at the signal. */
  private mayHaveStopped: boolean;

  private constructor(private readonly plan: SchedulerPlan) {
    const { settings, server, ring } = plan.cluster;
    this.target = targetOf(settings, server);
    const nodes = this.target.routesByToken ? ring.nodes : [];
    this.throttler = new RequestThrottler(
      this.target.metered,
      plan.busyPerNode * Math.max(1, nodes.length),
      plan.caps,
    );
    this.stall = new StallDetector(plan.reporter, plan.options.stallTimeout);
    this.lane = new Lane({
      settings,
      hostId: server.hostId,
      nodes,
      target: () => this.target,
      onConnection: () => this.changed.notify(),
    });
    if (this.target.metered) this.usage.pacedFor = this.target.title;
    this.mayHaveStopped = plan.signal.aborted;
    plan.signal.addEventListener('abort', this.onStop);
  }

  static async open(plan: SchedulerPlan): Promise<RequestScheduler> {
    const scheduler = new RequestScheduler(plan);
    try {
      await untilAborted(scheduler.lane.open(), plan.signal);
      return scheduler;
    } catch (error) {
      scheduler.close();
      throw error;
    }
  }

  get reporter(): SchedulerPlan['reporter'] {
    return this.plan.reporter;
  }

  get cluster(): Cluster {
    return this.plan.cluster;
  }

  /** Why no more is sent. */
  get stoppedBy(): unknown {
    return this.mayHaveStopped ? this.plan.signal.reason : undefined;
  }

  get maxAttempts(): number {
    return this.plan.options.maxAttempts ?? DEFAULTS.maxAttempts;
  }

  get maxRequestCost(): Cost {
    return this.throttler.maxRequestCost;
  }

  /** How long a request that is ready must still wait. At 0, send it before the next `await`. */
  delay(now = performance.now()): number {
    if (this.lane.isUp) return this.throttler.delay(now);
    this.stall.trying(now);
    return TICK_MS;
  }

  /** One try. A fatal failure stops the job. It takes a callback, as promises would double the cost of a row that goes alone. */
  send(
    scheduled: ScheduledRequest,
    onResult: (result: Success | Failure) => void,
    now = performance.now(),
  ): void {
    const connection = this.lane.pick(this.target.routesByToken ? scheduled.nodes : undefined);
    if (!connection) return onResult({ kind: 'outage', message: 'no connection', mayBeApplied: false });
    const permit = this.throttler.sent(now, scheduled);
    this.stall.trying(now);
    this.inFlight++;
    const timeoutMs =
      this.plan.timeout === undefined ? this.target.requestTimeoutMs : this.plan.timeout * 1000;
    const hasRows = scheduled.rows > 0;
    const { isOptional } = scheduled;
    connection.submit(scheduled.request, now + timeoutMs, (reply) =>
      onResult(this.resultOf(reply, permit, hasRows, isOptional)),
    );
  }

  /** Sends a request that is safe to repeat until it succeeds. `scheduled` is asked anew for each try. */
  async call(scheduled: (failure?: Failure) => ScheduledRequest, options?: CallOptions): Promise<Success> {
    const isOver = (): boolean =>
      Boolean(this.stoppedBy) && !(options?.outlastsStop && performance.now() < this.closeAt);
    let failure: Failure | undefined;
    for (let tries = 1, attempts = 0; ; tries++) {
      for (let delay = this.delay(); delay > 0 && !isOver(); delay = this.delay())
        await this.changed.wait(delay);
      if (isOver()) throw this.stoppedBy;
      const result = await new Promise<Success | Failure>((resolve) =>
        this.send(scheduled(failure), resolve),
      );
      if (result.kind === 'success') return result;
      failure = result;
      if (isOver()) throw this.stoppedBy;
      if (failure.kind === 'refused') throw refusalOf(failure);
      if (failure.kind === 'transient' && ++attempts >= this.maxAttempts) {
        throw new CqltsError(`Gave up after ${attempts} attempts (see MAXATTEMPTS): ${failure.message}`);
      }
      const retryAt = performance.now() + (failure.hintMs ?? backoffMs(tries));
      while (performance.now() < retryAt && !isOver()) await this.changed.wait(retryAt - performance.now());
    }
  }

  /** Resets the stall timeout for a row that got an outcome other than success, such as a rejection. */
  progressed(): void {
    this.stall.progressed();
  }

  /** Lets the rate climb fast again, as at the start. */
  forgetLimit(): void {
    this.throttler.forgetLimit();
  }

  stop(reason: unknown): void {
    this.plan.stop(reason);
  }

  close(): void {
    clearInterval(this.ticker);
    this.plan.signal.removeEventListener('abort', this.onStop);
    this.mayHaveStopped = true;
    this.lane.close();
  }

  private resultOf(reply: Reply, permit: Permit, hasRows: boolean, isOptional?: boolean): Success | Failure {
    this.inFlight--;
    this.usage.requests++;
    this.changed.notify();
    if (reply.kind === 'success') {
      this.throttler.accepted(performance.now(), permit, reply.charge);
      if (reply.charge !== undefined) this.usage.requestUnits = (this.usage.requestUnits ?? 0) + reply.charge;
      if (hasRows) this.accepted(reply);
      return reply;
    }
    let failure = classify(reply, this.target);
    if (isOptional && failure.kind === 'fatal') failure = { ...failure, kind: 'refused' };
    const slowDown = failure.kind === 'throttled' || failure.overloaded;
    this.throttler.settled(performance.now(), permit, {
      kind: slowDown ? 'throttled' : 'failed',
      hintMs: failure.hintMs,
    });
    this.failed(failure);
    return failure;
  }

  private accepted({ charge }: Success): void {
    if (charge === undefined && !this.everAccepted && this.plan.caps.units) {
      this.plan.reporter.note('The server reports no request charge, so MAXRU goes by an estimate.');
    }
    this.everAccepted = true;
    this.stall.progressed();
  }

  private failed(failure: Failure): void {
    const { kind, message, fromCosmos, unavailable } = failure;
    this.stall.trying(performance.now());
    this.stall.lastError = kind === 'throttled' ? 'the server throttles every request' : message;
    if (kind === 'throttled') this.usage.throttled++;
    if (kind === 'fatal') this.stop(refusalOf(failure));
    // Replicas that were never there, as with CONSISTENCY THREE on one node, are not worth a long wait.
    if (unavailable && !this.everAccepted) this.stall.shortenTimeout();
    if (fromCosmos && !this.target.metered && !this.plan.cluster.settings.target) {
      this.target = TARGETS.cosmos;
      this.throttler.meter();
      this.usage.pacedFor = this.target.title;
    }
  }

  private tick(): void {
    const now = performance.now();
    if (this.inFlight > 0) this.stall.trying(now);
    if (now >= this.closeAt) this.lane.close();
    const stalled = this.stoppedBy ? undefined : this.stall.check(now, this.lane.lastError);
    if (stalled) this.stop(stalled);
  }
}

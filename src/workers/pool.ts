import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { CqltsError, messageOf } from '../core/errors.js';
import { holdYoungGeneration } from '../core/heap.js';
import { adopt, borrow } from '../core/memory.js';
import {
  type Call,
  type Conversion,
  type Convert,
  type Converter,
  memoryOf,
  perform,
  type Reply,
  type Request,
  type Result,
  withBuffers,
} from './conversion.js';

const CORES = availableParallelism();
/** A worker costs some 50 ms and 15 MB to start, which less input than this does not repay. */
const BYTES_PER_WORKER = 16 * 1024 * 1024;
/** Each further worker takes some 15 MB, and a job should stay under 150 MB unless the user asks for more. */
const MAX_WORKERS = 2;

/** How many workers a job of this size gets without NUMPROCESSES. Two cores are left to the main thread and the system. */
export function defaultWorkers(bytes: number, cores = CORES): number {
  return Math.max(0, Math.min(cores - 2, MAX_WORKERS, Math.floor(bytes / BYTES_PER_WORKER)));
}

/** Threads that start when there is work for them. While its size is 0, a pool works on the calling thread. */
export class WorkerPool {
  private readonly threads: Thread[] = [];
  private bytesSeen = 0;

  /** Without a size given, it grows with the bytes that are expected or, as from a pipe or a table, have come. */
  constructor(
    private readonly givenSize?: number,
    private readonly expectedBytes = 0,
  ) {}

  get size(): number {
    return this.givenSize ?? defaultWorkers(Math.max(this.expectedBytes, this.bytesSeen));
  }

  /** Use `inOrder` to keep several calls of the result under way. */
  bind<Setup, Details extends object, Findings>(
    conversion: Conversion<Setup, Details, Findings>,
    setup: Setup,
  ): Convert<Details, Findings> {
    let converter: Converter<Details, Findings> | undefined;
    const binding = { name: conversion.name, setup };
    let growth = 1.5;
    return async (input, details) => {
      const call = { input, details, output: borrow(roomFor(input.length, growth)) };
      if (!conversion.isSecondary) this.bytesSeen += input.length;
      const result =
        this.size === 0
          ? perform((converter ??= conversion.create(setup)), call)
          : await this.leastBusy().run(binding, call);
      growth = result.output.length / (result.input.length + 1);
      return result as Result<Details, Findings>;
    };
  }

  /** How many calls to keep under way so that no thread idles. */
  get depth(): number {
    return Math.max(1, this.size * 2);
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.splice(0).map((thread) => thread.stop()));
  }

  private leastBusy(): Thread {
    if (this.threads.length < this.size && this.threads.every((thread) => thread.load > 0)) {
      this.threads.push(new Thread());
    }
    return this.threads.reduce((best, thread) => (thread.load < best.load ? thread : best));
  }
}

/** Assumes that output grows from input as it did last time. A far larger guess is more likely wrong, and a writer can grow. */
function roomFor(inputBytes: number, growth: number): number {
  return Math.ceil(Math.min(inputBytes * growth * 1.1, 2 * inputBytes + 4 * 1024 * 1024));
}

interface Binding {
  readonly name: string;
  readonly setup: unknown;
}

class Thread {
  private readonly worker = startWorker();
  private readonly waiting: {
    resolve(result: Result<object, unknown>): void;
    reject(error: unknown): void;
  }[] = [];
  /** The latest binding of each conversion, which the worker keeps. */
  private readonly bindings = new Map<string, Binding>();
  private failure: unknown;

  constructor() {
    this.worker.on('online', holdYoungGeneration);
    this.worker.on('message', (reply: Reply) => this.settle(reply));
    this.worker.on('error', (error) => this.fail(error));
    this.worker.on('exit', () => this.fail(new Error('A worker thread stopped.')));
  }

  get load(): number {
    return this.waiting.length;
  }

  run(binding: Binding, call: Call<object>): Promise<Result<object, unknown>> {
    if (this.failure) return Promise.reject(this.failure);
    const { name, setup } = binding;
    const request = { name, setup: this.bindings.get(name) === binding ? undefined : setup, call };
    this.bindings.set(name, binding);
    this.worker.postMessage(request satisfies Request, memoryOf(call));
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  async stop(): Promise<void> {
    await this.worker.terminate();
  }

  private settle(reply: Reply): void {
    const call = this.waiting.shift();
    if ('error' in reply)
      return call?.reject(reply.isCqltsError ? new CqltsError(messageOf(reply.error)) : reply.error);
    memoryOf(reply).forEach(adopt);
    call?.resolve(withBuffers(reply));
  }

  private fail(error: unknown): void {
    this.failure ??= error;
    for (const call of this.waiting.splice(0)) call.reject(this.failure);
  }
}

function startWorker(): Worker {
  // Workers make few objects, and the default young generation would double what each one takes.
  const resourceLimits = { maxYoungGenerationSizeMb: 4 };
  if (!import.meta.url.endsWith('.ts')) {
    return new Worker(new URL('./worker.js', import.meta.url), { resourceLimits });
  }
  // Run from the sources, as in unit tests, the thread needs a TypeScript loader of its own.
  const entry = JSON.stringify(new URL('../engines/worker-thread.ts', import.meta.url).href);
  return new Worker(`import('tsx/esm/api').then((tsx) => tsx.tsImport(${entry}, ${entry}))`, { eval: true });
}

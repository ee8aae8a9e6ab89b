// The writer against a scheduler that answers in any order, fails at will, and reads the bytes that were sent.
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { BodyReader, Opcode } from '../../../../src/cluster/lane/frames.js';
import { TARGETS } from '../../../../src/cluster/targets.js';
import { partitionerNamed } from '../../../../src/cluster/tokens.js';
import { ByteWriter } from '../../../../src/core/byte-writer.js';
import { Wakeup } from '../../../../src/core/wakeup.js';
import { RowState } from '../../../../src/pipeline/contracts.js';
import { Ledger } from '../../../../src/pipeline/ledger.js';
import { ChunkFeed } from '../../../../src/sinks/table/chunk-feed.js';
import { TableWriter } from '../../../../src/sinks/table/table-writer.js';
import { WorkerPool } from '../../../../src/workers/pool.js';
import { wireRows } from '../../../support/wire-rows.js';

vi.mock('../../../../src/pacing/backoff.js', () => ({ backoffMs: () => 0 }));

const columns = ['partition', 'regular', 'regular'].map((role, at) => ({
  name: `c${at}`,
  role,
  type: { kind: 'blob' },
}));
const table = { keyspace: 'k', name: 't', columns, isView: false, options: {} };
const ring = {
  nodes: [{}, {}],
  ranges: [0, 1].map((node) => ({ end: BigInt(node) << 62n, replicas: [node] })),
};
const server = { partitioner: 'Murmur3Partitioner' };
const nodeOf = (key: number) => {
  const token = partitionerNamed(server.partitioner)!.prefixOfKey(Buffer.of(key), 0, 1);
  return Number(token > 0 && token <= 2 ** 30);
};

/** The key and the number of each line in a request. */
function linesIn(request): number[][] {
  const out = new ByteWriter();
  request.writeBody(out);
  const body = new BodyReader(out.view());
  const isBatch = request.opcode === Opcode.batch;
  const lines = Array.from({ length: isBatch ? (body.skip(1), body.short()) : 1 }, () => {
    if (isBatch) body.skip(1);
    expect(body.shortBytes().toString()).toBe('id');
    if (!isBatch) body.skip(3);
    return Array.from({ length: body.short() }, () => body.bytes()![0]).slice(0, 2);
  });
  expect(body.body.length - body.offset).toBe(isBatch ? 11 : 8);
  return lines;
}

function fakeScheduler(window: number) {
  return {
    cluster: { ring, server },
    target: TARGETS.cassandra,
    changed: new Wakeup(),
    maxRequestCost: { rows: Infinity, estimate: Infinity },
    maxAttempts: Infinity,
    stoppedBy: undefined,
    inFlight: [],
    delay() {
      return this.inFlight.length < window ? 0 : Infinity;
    },
    send({ request, nodes }, onResult) {
      this.inFlight.push({ lines: linesIn(request), nodes, onResult });
    },
    call: async () => ({ opcode: Opcode.result, content: new BodyReader(Buffer.from('\0\0\0\x04\0\x02id')) }),
    stop(reason) {
      this.stoppedBy ??= reason;
    },
    progressed() {},
  };
}

const line = fc.record({
  key: fc.oneof({ weight: 20, arbitrary: fc.nat(25) }, fc.constant(null)),
  kind: fc.constantFrom(...Array(40).fill('usual'), 'settled', 'settled', 'blank', 'refused', 'large'),
});
const jobs = fc.record({
  chunks: fc.array(fc.array(line, { maxLength: 12, size: 'max' }), { maxLength: 8, size: 'max' }),
  maxBatchSize: fc.integer({ min: 1, max: 7 }),
  window: fc.integer({ min: 1, max: 8 }),
  workers: fc.nat(2),
  meteredAfter: fc.nat(80),
});
const FAILURES = ['transient', 'throttled', 'outage', 'unprepared'];

test('each line is settled once and the later one wins, however batches land, fail and are sent again', async () => {
  const fill = vi.spyOn(ChunkFeed.prototype, 'fill');
  const property = fc.asyncProperty(jobs, fc.infiniteStream(fc.noBias(fc.nat())), async (job, dice) => {
    const roll = (sides: number) => dice.next().value % sides;
    const file = job.chunks.flat();
    const scheduler = fakeScheduler(job.window);
    const pool = { size: job.workers, bind: (...binding) => new WorkerPool(0).bind(...binding) };
    const plan = { table, fields: columns, consistency: 'ONE', options: { maxBatchSize: job.maxBatchSize } };
    const writer = new TableWriter(scheduler, plan, { pool });
    const rejected = [];
    const ledger = new Ledger(scheduler, { add: ({ original }) => void rejected.push(original) });

    let isDone = false;
    const writing = (async () => {
      let first = 0;
      for (const lines of job.chunks) {
        const base = (first += lines.length) - lines.length;
        const rows = wireRows(
          lines.map(({ key, kind }, at) =>
            kind === 'blank'
              ? []
              : [
                  key === null ? null : Buffer.of(key),
                  Buffer.of(base + at),
                  Buffer.alloc(kind === 'large' ? 5000 : 0),
                ],
          ),
        );
        const states = Uint8Array.from(lines, ({ kind }) => (kind === 'settled' ? RowState.settled : 0));
        const release = () => rows.bytes.fill(0xee);
        const open = ledger.enter({ rows, states, original: (at) => base + at, release });
        await writer.write(open.slice(0, lines.length));
        open.delivered();
        for (let turns = roll(6); turns > 0; turns--) await new Promise(setImmediate);
      }
      await writer.drain();
      isDone = true;
    })().catch((error) => scheduler.stop(error));

    const stored = new Map();
    for (let answers = 0, idle = 0; !isDone; idle++) {
      await new Promise(setImmediate);
      if (scheduler.stoppedBy) throw scheduler.stoppedBy;
      expect(idle, 'turns without a request').toBeLessThan(20_000);
      if (scheduler.inFlight.length === 0) continue;
      idle = 0;
      const [{ lines, nodes, onResult }] = scheduler.inFlight.splice(roll(scheduler.inFlight.length), 1);
      expect(lines.length).toBeLessThanOrEqual(job.maxBatchSize);
      for (const [key] of nodes.length > 0 ? lines : []) expect(nodes).toEqual([nodeOf(key)]);
      const isRefused = lines.some(([, number]) => file[number].kind === 'refused');
      const kind = isRefused ? 'refused' : (FAILURES[roll(20)] ?? 'success');
      // The rows of a batch have one timestamp, so their order in it counts for nothing.
      if (kind === 'success' || (kind === 'transient' && roll(2)))
        for (const [key, number] of lines.toReversed()) stored.set(key, number);
      if (kind === 'throttled' && answers > job.meteredAfter) scheduler.target = TARGETS.cosmos;
      answers++;
      onResult({ kind, warnings: [], message: kind, mayBeApplied: kind === 'transient' });
      scheduler.changed.notify();
    }
    await writing;
    writer.close();

    const numbers = [...file.keys()].filter((at) => !['settled', 'blank'].includes(file[at].kind));
    const bad = numbers.filter((at) => file[at].key === null || file[at].kind === 'refused');
    const good = numbers.filter((at) => !bad.includes(at));
    expect(stored).toEqual(new Map(good.map((at) => [file[at].key, at])));
    expect(rejected.sort((a, b) => a - b)).toEqual(bad);
    expect([ledger.counts.written, ledger.open.size]).toEqual([good.length, 0]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
  expect(fill.mock.calls.length).toBeGreaterThan(1000);
});

test('a reply that does not come holds up only the later rows of its keys', async () => {
  const scheduler = fakeScheduler(8);
  const writer = new TableWriter(scheduler, { table, fields: columns, consistency: 'ONE', options: {} });
  const ledger = new Ledger(scheduler);
  const [chunks, length] = [30, 5000];
  const writing = (async () => {
    for (let chunk = 0; chunk < chunks; chunk++) {
      // Every chunk begins with the same key.
      const rows = wireRows(Array.from({ length }, (_, at) => [at && chunk * length + at, 0, 0]));
      await writer.write(ledger.enter({ rows, states: new Uint8Array(length) }).slice(0, length));
    }
    await writer.drain();
  })();
  const answerAllBut = async (held: number) => {
    for (let idle = 0; idle < 10; idle++) {
      await new Promise(setImmediate);
      for (const { onResult } of scheduler.inFlight.splice(held)) {
        onResult({ kind: 'success', warnings: [] });
        scheduler.changed.notify();
        idle = 0;
      }
    }
  };
  await answerAllBut(2);
  const unanswered = scheduler.inFlight.flatMap(({ lines }) => lines).length;
  expect(ledger.counts.written).toBe(chunks * length - unanswered - (chunks - 1));
  await Promise.all([answerAllBut(0), writing]);
  expect(ledger.counts.written).toBe(chunks * length);
  writer.close();
});

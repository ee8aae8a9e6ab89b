import { RequestScheduler } from '../../cluster/request-scheduler.js';
import { isCounterTable, type Table } from '../../cql/table.js';
import type { Caps } from '../../pacing/request-throttler.js';
import { WRITTEN, type OpenSink } from '../../pipeline/contracts.js';
import { timesIn } from '../../rows/fields.js';
import { TableRow } from '../../rows/meaning.js';
import type { WorkerPool } from '../../workers/pool.js';
import { ListGuard } from './list-guard.js';
import { ReadBack } from './read-back.js';
import { TableWriter } from './table-writer.js';
import type { TableSinkPlan } from './write-plan.js';

const WRITES_PER_NODE = 192;

export interface TableSinkResult {
  /** The partition key that drew the most throttles, as `column = value`. */
  readonly hotKey?: string;
  /** The first few rows that were written and do not show. */
  readonly hiddenKeys?: readonly string[];
}

/**
 * Writes rows into a table. A row is settled when the server has answered for it.
 * @param pool The source's threads, if they may also make batches.
 */
export function tableSink(
  plan: TableSinkPlan,
  caps: Caps,
  pool?: WorkerPool,
): OpenSink<never, TableSinkResult> {
  return async (control, fields, earlier) => {
    const { cluster, options } = plan;
    const limits = { ...control, options, timeout: options.requestTimeout, busyPerNode: WRITES_PER_NODE };
    const scheduler = await RequestScheduler.open({ ...limits, caps, cluster });
    let sourceScheduler: Promise<RequestScheduler> | undefined;
    const writing = { ...plan, fields, newRows: plan.newRows && !earlier };
    const keepsOldTimes = timesIn(fields).preserveWritetime && !plan.newTimes;
    const checks =
      keepsOldTimes || plan.readBack === 'rows'
        ? {
            lists: new ListGuard(scheduler, writing),
            readBack: new ReadBack(
              scheduler,
              writing,
              (source) =>
                (sourceScheduler = RequestScheduler.open({ ...limits, caps: {}, cluster: source.cluster })),
            ),
          }
        : undefined;
    const writer = new TableWriter(scheduler, writing, { reads: checks, pool, onSkew: control.reportSkew });
    return {
      addsUp: isCounterTable(plan.table),
      usage: scheduler.usage,
      write: (chunk) => writer.write(checks?.lists.withoutRepeats(chunk) ?? chunk),
      drain: (rowsLeft) => writer.drain(rowsLeft),
      confirm: async () => void (await plan.confirm?.(fields.map(({ name }) => name))),
      commit: () => ({ hotKey: writer.hotKey, hiddenKeys: checks?.readBack.hiddenKeys }),
      async close() {
        writer.close();
        scheduler.close();
        (await sourceScheduler?.catch(() => undefined))?.close();
      },
    };
  };
}

/** Makes every check that `tableSink` makes before it sends a row, and sends nothing. */
export function dryRunSink(table: Table): OpenSink<never, TableSinkResult> {
  return async (_, fields) => {
    const row = new TableRow(table, fields);
    return {
      write(chunk) {
        const { bytes, offsets, count } = chunk.rows;
        for (let index = 0; index < count; index++) {
          if (chunk.isSettled(index)) continue;
          row.load(bytes, offsets[index]);
          const fault = row.fault();
          chunk.settle(index, fault ? { kind: 'malformed', ...fault } : WRITTEN);
        }
      },
      commit: () => ({}),
    };
  };
}

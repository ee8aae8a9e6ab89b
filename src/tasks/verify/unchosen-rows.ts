import { RequestScheduler } from '../../cluster/request-scheduler.js';
import { childController } from '../../core/abort.js';
import { ByteWriter } from '../../core/byte-writer.js';
import { NULL_LENGTH } from '../../core/rows.js';
import { isTimeField } from '../../rows/fields.js';
import { NEVER, writeBigint, writeExpiry, type TableRow } from '../../rows/meaning.js';
import { RowLookup, type StoredRow } from '../../sinks/table/row-lookup.js';
import type { Difference } from './differences.js';
import type { RepairContext, RepairPlan } from './repair.js';

const READS_PER_NODE = 32;

/**
 * A row counts as missing if `--where` does not choose it in the target, which may yet have it with other values,
 * or have its partition's static values. A repair overwrites those, so it must know them.
 */
export class UnchosenRows {
  private readonly lookup: RowLookup;

  private constructor(
    scheduler: RequestScheduler,
    plan: RepairPlan,
    private readonly source: TableRow,
    private readonly target: TableRow,
    readonly close: () => void,
  ) {
    this.lookup = new RowLookup(scheduler, plan.to, target.fields, [...target.statics, ...target.regular]);
  }

  /** @param sides The fields of the rows in the differences. */
  static async open(
    plan: RepairPlan,
    sides: { readonly source: TableRow; readonly target: TableRow },
    { options, reporter, signal }: RepairContext,
  ): Promise<UnchosenRows> {
    const stopping = childController(signal);
    const scheduler = await RequestScheduler.open({
      ...{ cluster: plan.to.cluster, caps: plan.caps, options, reporter, signal: stopping.signal },
      busyPerNode: READS_PER_NODE,
      stop: (reason) => stopping.abort(reason),
    });
    return new UnchosenRows(scheduler, plan, sides.source, sides.target, () => {
      scheduler.close();
      stopping.detach();
    });
  }

  /** The difference, with what the target has under the key of a missing row. */
  async complete(difference: Difference): Promise<Difference> {
    const { source, target } = this;
    if (!difference.source || difference.target) return difference;
    const key = this.rowOf(difference.source, []);
    const { exists, cells } = await this.lookup.find({ bytes: key, start: 0 });
    const row = this.rowOf(difference.source, cells);
    source.load(difference.source, 0);
    const hasStatics = target.statics.some((cell) => cells[cell]);
    return {
      ...difference,
      target: exists && !source.isStaticOnly ? row : undefined,
      targetPartition: hasStatics ? { statics: row, hasRows: exists } : undefined,
    };
  }

  /** A row of the target's fields, with the key of the source's row and these cells. */
  private rowOf(sourceRow: Buffer, cells: StoredRow['cells']): Buffer {
    const { source, target } = this;
    const out = new ByteWriter();
    // Where the server cannot tell when a collection expires, it goes with the last of its neighbours.
    const expiries = cells.flatMap((cell) => cell?.times?.expiry ?? []);
    const guess = expiries.length > 0 ? Math.max(...expiries) : NEVER;
    source.load(sourceRow, 0);
    for (const [cell, field] of target.fields.entries()) {
      const stored = cells[isTimeField(field) ? target.indexOf(field.column) : cell];
      if (target.primaryKey.includes(cell)) source.copy(source.indexOf(field.name), out);
      else if (!stored) out.int32(NULL_LENGTH);
      else if (field.role === 'expiry') writeExpiry(stored.times?.expiry ?? guess, out);
      else if (field.role === 'writetime') writeBigint(stored.times?.writetime ?? 0n, out);
      else {
        out.int32(stored.value.length);
        out.bytes(stored.value);
      }
    }
    return out.view();
  }
}

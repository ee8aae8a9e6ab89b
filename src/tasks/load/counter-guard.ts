import type { TableAccess } from '../../cluster/request-scheduler.js';
import { CqltsError } from '../../core/errors.js';
import { qualifiedName } from '../../cql/quote.js';
import { isCounterTable } from '../../cql/table.js';
import { capsOf } from '../../pacing/request-throttler.js';
import type { Lock } from '../../pipeline/checkpoint/lock.js';
import { differingBuckets } from '../../sinks/digest.js';
import { readFilter } from '../../sources/table/filter.js';
import type { ReshapePlan } from '../../steps/reshape.js';
import { tableIdentity, tableRead, type Endpoint } from '../endpoints/endpoint.js';
import type { KeyspaceRequest } from '../keyspace-request.js';
import { checkWhere, ownRows } from '../reshape/plan-reshape.js';
import type { TablePair } from '../target-schema/plan.js';
import { liveRows, type RowSet } from '../verify/row-sets.js';

/**
 * Counters add up, so a table that is not empty is finished if its counters are the source's, and else refused.
 * Resolves to their number of rows if it is finished, and to nothing if the chosen rows are all new to it.
 */
export async function countersThere(
  request: KeyspaceRequest,
  source: RowSet,
  target: TableAccess,
  where?: string,
  reshape?: ReshapePlan,
): Promise<number | undefined> {
  const name = qualifiedName(target.table);
  checkWhere(where, reshape);
  const read = tableRead(target, where);
  const theirs = await liveRows(read, capsOf(request.options), request, {
    selectRows: ownRows(target.table, reshape),
  }).digest(source.columns, request);
  // Otherwise the condition may pass over a counter in the target that the chosen rows would add to.
  if (theirs.rows === 0 && (read.filter?.choosesByKey ?? true)) return undefined;
  if (differingBuckets(await source.digest(source.columns, request), theirs).size > 0) {
    throw new CqltsError(
      `${name} has other counters already, and those of the source would be added to them. No row has moved. ` +
        'Leave it out with --exclude, fix it with verify --repair, or add to its counters with --add-counters.',
    );
  }
  request.reporter.note(`${name} has the source's counters already, so they are skipped.`);
  return theirs.rows;
}

/** Runs that begin together would each find a table empty, whatever their sources. Only slices of keys may share it. */
export function counterLocks(to: Endpoint, pairs: readonly TablePair[], where?: string): Promise<Lock[]> {
  // A key that --set fills keeps each run's rows apart.
  const whole = pairs.filter(({ target, reshape }) => isCounterTable(target) && !ownRows(target, reshape));
  return Promise.all(
    whole.map(async ({ target: table }) => ({
      subject: ['counters', qualifiedName(table), await tableIdentity(to.session, table)],
      slice: where !== undefined && readFilter(table, where).choosesByKey ? where : undefined,
      title: `A copy of counters into ${qualifiedName(table)}`,
    })),
  );
}

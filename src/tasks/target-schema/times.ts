import type { Reporter } from '../../core/reporter.js';
import { qualifiedName } from '../../cql/quote.js';
import { isCounterTable } from '../../cql/table.js';
import type { KeptTimes } from '../../rows/fields.js';
import { takesWriteTimes } from '../endpoints/probes.js';
import { kindOf, type Endpoint } from '../endpoints/endpoint.js';
import type { TablePair } from './plan.js';

/** Which of the wanted times a table of the target can keep. Says so if that is not all of them. */
export async function keepableTimes(
  to: Endpoint,
  { target, isNew }: TablePair,
  wanted: KeptTimes,
  reporter: Pick<Reporter, 'warn'>,
): Promise<KeptTimes> {
  if (isCounterTable(target)) return {};
  if (!wanted.preserveWritetime) return wanted;
  const { refusesOldWriteTimes, schema } = kindOf(to);
  const needed = Object.keys(schema.cellTimeOptions ?? {});
  const wasMadeForThem = isNew && needed.length > 0;
  if (!refusesOldWriteTimes && (wasMadeForThem || (await takesWriteTimes(to, target)))) return wanted;
  reporter.warn(
    `${qualifiedName(target)} cannot keep write times, so its rows get the time of their arrival and replace newer values there` +
      (needed.length > 0
        ? `, and a row may get one expiry for all its cells. A table keeps them if it is created with ${needed.join(', ')}.`
        : '.'),
  );
  return { ...wanted, preserveWritetime: false };
}

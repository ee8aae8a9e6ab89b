// The one property: either the target is right, or the status is not 0 and the output gives a true reason.
import { hasCounters, type Fault } from './case.js';
import {
  isInFlux,
  isSameValue,
  isUntouched,
  missesExpiry,
  placesOf,
  surelyDiffers,
  wrongPlaces,
  type Effect,
  type Evidence,
  type Place,
} from './oracle.js';
import type { Cell } from './snapshot.js';

/** How a command ended, after any resumes. */
export interface Ending {
  status: number | null;
  output: string;
  effect: Effect;
  /** The faults that were reached. */
  faults: Fault[];
  /** An earlier job had left a checkpoint or a record, which is still as it was, and this one has saved no checkpoint. */
  hasOnlyEarlierCheckpoint: boolean;
}

/** An ending is either accepted for a reason, which the statistics count, or it is a violation. */
export type Verdict = { reason: string } | { violation: string; details: string[] };

interface Reason {
  name: string;
  statuses: number[];
  /** What the output must say. */
  words: RegExp;
  isTrue(ending: Ending, evidence: Evidence): boolean;
}

/** Even a throttle leaves doubt, since part of a batch may have been applied. */
const wasDisturbed = ({ faults }: Ending): boolean => faults.length > 0;
export const wasStopped = (faults: Fault[]): boolean =>
  faults.some(({ kind }) => kind === 'kill' || kind === 'interrupt');
const mayDiffer = (place: Place): boolean => isInFlux(place) || surelyDiffers(place);

const REASONS: Reason[] = [
  {
    name: 'the schema changed',
    statuses: [2, 3],
    words:
      /changed|dropped|does not exist|unconfigured table|(undefined|unknown) (column|identifier)|differ/i,
    isTrue: ({ faults }) =>
      faults.some(({ kind }) => kind === 'recreate table' || kind === 'recreate column'),
  },
  {
    name: 'the target has counters',
    statuses: [2],
    words: /counters/,
    isTrue: ({ effect }, { table, before, after }) =>
      hasCounters(table) &&
      effect.kind === 'load' &&
      !effect.addsCounters &&
      before.size > 0 &&
      after.size === before.size,
  },
  {
    name: 'counters were stopped before the first checkpoint',
    statuses: [2],
    words: /nothing to resume/,
    isTrue: (ending, evidence) =>
      hasCounters(evidence.table) && wasDisturbed(ending) && placesOf(evidence).every(isUntouched),
  },
  {
    name: "stopped before the first checkpoint, beside an earlier job's",
    statuses: [2],
    words: /Cannot resume: .* changed since the job stopped/,
    isTrue: (ending, evidence) =>
      wasStopped(ending.faults) && ending.hasOnlyEarlierCheckpoint && placesOf(evidence).every(isUntouched),
  },
  {
    name: 'counters are uncertain',
    statuses: [2],
    words: /uncertain|may or may not/,
    isTrue: (ending, evidence) =>
      hasCounters(evidence.table) &&
      wasDisturbed(ending) &&
      wrongPlaces(ending.effect, evidence).every(isUntouched),
  },
  {
    name: 'writes do not show',
    statuses: [2],
    words: /hidden|not show/,
    isTrue: ({ effect }, evidence) =>
      effect.kind === 'load' &&
      placesOf(evidence).some(
        (place) =>
          place.origin.length > 0 &&
          (!isSameValue(place.origin, place.after) || missesExpiry(place, effect.kept, evidence.table)),
      ),
  },
  {
    name: 'changes do not show',
    statuses: [2],
    words: /does not show/,
    isTrue: ({ effect }, evidence) =>
      effect.kind === 'follow' &&
      placesOf(evidence).some(mayDiffer) &&
      wrongPlaces(effect, evidence).every((place) =>
        hasCounters(evidence.table) ? place.mayHaveDeletions : place.mayHaveFutureWrites,
      ),
  },
  {
    name: 'the sides differ',
    statuses: [3],
    words: /differ/,
    isTrue: ({ effect }, evidence) =>
      effect.kind === 'compare' &&
      placesOf(evidence).every(isUntouched) &&
      placesOf(evidence).some(mayDiffer),
  },
  {
    name: 'a repair cannot fix it',
    statuses: [3],
    words: /differ/,
    isTrue: (ending, evidence) =>
      placesOf(evidence).some(mayDiffer) &&
      wrongPlaces(ending.effect, evidence).every((place) => isBeyondRepair(place, ending, evidence)),
  },
];

function isBeyondRepair(place: Place, ending: Ending, { table }: Evidence): boolean {
  const { effect } = ending;
  if (effect.kind !== 'repair') return false;
  if (!place.isInOrigin && !effect.deletesExtra) return isUntouched(place);
  if (!hasCounters(table)) return place.mayHaveFutureWrites;
  // A counter cannot be set to null, and one that was deleted stays null or comes back with its old amount added.
  return place.origin.length === 0 || place.mayHaveDeletions || (wasDisturbed(ending) && isUntouched(place));
}

export function judge(ending: Ending, evidence: Evidence): Verdict {
  const { status, output, effect } = ending;
  const wrong = wrongPlaces(effect, evidence);
  const details = wrong.slice(0, 4).map(describePlace);
  if (status === 0)
    return wrong.length === 0
      ? { reason: 'success' }
      : { violation: 'status 0 over a wrong target', details };
  const reason = REASONS.find(
    ({ statuses, words, isTrue }) =>
      statuses.includes(status ?? NaN) && words.test(output) && isTrue(ending, evidence),
  );
  return reason ? { reason: reason.name } : { violation: `status ${status} without a true reason`, details };
}

function describePlace({ label, column, origin, before, after }: Place): string {
  const describe = (cell: Cell): string => {
    const items = cell.map(({ bytes, writeTime, expiry }) => {
      const ttl = expiry === Infinity ? '' : ` TTL ${Math.round(expiry - Date.now() / 1000)}`;
      return writeTime === 0 ? bytes : `${bytes} at ${writeTime}${ttl}`;
    });
    return items.join(', ') || 'null';
  };
  const lines = Object.entries({ origin, before, after }).map(
    ([name, cell]) => `  ${name}: ${describe(cell)}`,
  );
  return [`${label} ${column?.name ?? '(the row)'}`, ...lines].join('\n');
}

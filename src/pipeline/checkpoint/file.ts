// The stored form of a checkpoint. Every version that was released must go on opening.
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { checksumOf } from '../../core/checksum.js';
import { parseJson } from '../../core/parse-json.js';
import { ignoreMissing } from '../../stores/paths.js';
import { storeOf } from '../../stores/registry.js';

const VERSION = 2;

/** What must be unchanged for a command to be resumed. A refusal names the keys. Values hold no secrets. */
export type Facts = Readonly<Record<string, string | undefined>>;

/** Prefixes the key of a fact that is compared only if both runs have it, such as one that version 1 lacks. */
export const IF_KNOWN = '?';

/** The names of the facts that differ. */
export function changedFacts(then: Facts, now: Facts): string[] {
  return Object.keys({ ...then, ...now })
    .filter((name) => then[name] !== now[name] && (!name.startsWith(IF_KNOWN) || (then[name] && now[name])))
    .map((name) => (name.startsWith(IF_KNOWN) ? name.slice(IF_KNOWN.length) : name));
}

export interface CommandIdentity {
  /** What the command does, and to which files. */
  readonly subject: readonly string[];
  /** What tells apart commands with one subject that may run side by side, such as one file into two tables. */
  readonly variant: readonly string[];
  readonly facts: Facts;
}

export interface SavedRun<State> {
  readonly runId: string;
  readonly tables: Readonly<Record<string, State>>;
  /** Files of version 1 that can be removed once this run has been saved. */
  readonly obsolete?: readonly string[];
}

/** In version 1, `dump` and `restore` ran COPY, which kept a checkpoint of its own. This reads that one's state. */
export type ReadNested = (identity: Omit<CommandIdentity, 'facts'>) => Promise<unknown>;

/** Turns a command's state of version 1 into today's. Nothing if it is damaged, which no checksum shows there. */
export type Upgrade<State> = (
  state: never,
  nested: ReadNested,
) => Promise<SavedRun<State> | undefined> | SavedRun<State> | undefined;

interface Stored {
  readonly version?: number;
  readonly facts?: Facts;
  /** Only in version 1, where it holds everything but the version and the facts. */
  readonly state?: object;
  readonly checksum?: string;
}

/** The same in every version, so that a release finds the checkpoints and the locks of the others. */
export function checkpointName({ subject, variant }: Omit<CommandIdentity, 'facts'>): string {
  return [subject, variant]
    .map((parts) => createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 16))
    .join('-');
}

export async function writeCheckpoint(path: string, facts: Facts, run: SavedRun<unknown>): Promise<void> {
  const content = { version: VERSION, facts, ...run };
  await storeOf(path).replace(path, JSON.stringify({ ...content, checksum: checksumOf(content) }));
}

/** Undefined if the file is damaged, or is from a later release. */
export async function readCheckpoint(
  path: string,
): Promise<
  { facts: Facts; run<State>(upgrade: Upgrade<State>): Promise<SavedRun<State> | undefined> } | undefined
> {
  const { checksum, ...stored } = await readStored(path);
  const { version, facts, state } = stored;
  if (facts && version === 1 && state) return { facts, run: (upgrade) => upgraded(path, state, upgrade) };
  if (!facts || version !== VERSION || checksum !== checksumOf(stored)) return undefined;
  return { facts, run: async <State>() => stored as unknown as SavedRun<State> };
}

async function upgraded<State>(
  path: string,
  state: object,
  upgrade: Upgrade<State>,
): Promise<SavedRun<State> | undefined> {
  const obsolete: string[] = [];
  const run = await upgrade(state as never, async (identity) => {
    const nestedPath = join(dirname(path), `${checkpointName(identity)}.json`);
    const nested = await readStored(nestedPath);
    if (nested.state) obsolete.push(nestedPath);
    return nested.state;
  });
  return run && { ...run, obsolete };
}

async function readStored(path: string): Promise<Stored> {
  const text = await readFile(path, 'utf8').catch(ignoreMissing);
  try {
    return { ...(parseJson(text ?? '') as Stored) };
  } catch {
    return {};
  }
}

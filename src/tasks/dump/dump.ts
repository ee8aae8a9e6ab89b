import { hasFeature } from '../../cluster/releases.js';
import type { TableAccess } from '../../cluster/request-scheduler.js';
import { CqltsError, PermanentError } from '../../core/errors.js';
import type { Usage } from '../../core/usage.js';
import { keyspaceStatements } from '../../cql/ddl.js';
import { qualifiedName } from '../../cql/quote.js';
import { defaultTtlOf, type Keyspace, type TableDefinition } from '../../cql/schema.js';
import { isCounterTable, type Table } from '../../cql/table.js';
import type { Caps } from '../../pacing/request-throttler.js';
import {
  resumeNote,
  stopOf,
  withCheckpoint,
  type Checkpoint,
  type JobState,
  type Stop,
} from '../../pipeline/checkpoint/checkpoint.js';
import { resultOf, type JobContext } from '../../pipeline/run-job.js';
import type { KeptTimes } from '../../rows/fields.js';
import { PART_OR_DRAFT, partNamer, type Part } from '../../sinks/file/dump-sink.js';
import { canResumeFrom, type WriterMark } from '../../sinks/file/file-writer.js';
import { selectionOf } from '../../cluster/selection.js';
import type { TablePosition } from '../../sources/table/table-source.js';
import { newRunId } from '../../stores/store.js';
import { absolutePath, storeOf } from '../../stores/registry.js';
import { pathIn } from '../../stores/urls.js';
import { CombinedProgress } from '../combined-progress.js';
import {
  accessInTurn,
  capsFor,
  addressKeyOf,
  tablesAtOnce,
  tableRead,
  type Endpoint,
} from '../endpoints/endpoint.js';
import { checkFilter, refuseMasked } from '../endpoints/probes.js';
import { readChosen } from '../endpoints/table-choice.js';
import type { KeyspaceRequest } from '../keyspace-request.js';
import { choiceFacts, factsOfTables } from '../resume/facts.js';
import { upgradeDump } from '../resume/version-1.js';
import { mapConcurrently } from '../map-concurrently.js';
import { reportLeftBehind } from '../target-schema/plan.js';
import {
  describeTable,
  keyspaceOf,
  MANIFEST_FILE,
  newManifest,
  PART_OPTIONS,
  SCHEMA_FILE,
  type DumpedTable,
} from './manifest.js';

export interface DumpRequest extends KeyspaceRequest {
  readonly from: Endpoint;
  readonly folder: string;
  readonly kept: KeptTimes;
  readonly partRows: number;
  readonly resume: boolean;
}

export interface DumpResult {
  /** Only the finished tables. */
  readonly tables: readonly (DumpedTable & { readonly guessedExpiry: number })[];
  readonly usage: Usage;
  readonly stopped?: Stop;
}

type TableState = JobState<TablePosition, WriterMark, Part[]>;

/** The manifest comes last, so a folder that has one is a whole dump. */
export async function dump(request: DumpRequest): Promise<DumpResult> {
  const { from, folder, choice, partRows, resume, reporter } = request;
  const { keyspace, tables } = await readChosen(from, choice);
  const view = tables.find(({ isView }) => isView);
  if (view) throw new CqltsError(`${qualifiedName(view)} is a materialized view. Dump its base table.`);
  const accessOf = await accessInTurn(from, tables);
  await checkFilter(from, tables, choice.where);
  await refuseMasked(from, tables);
  reportLeftBehind(keyspace, tables, reporter);
  const facts = {
    'the address': addressKeyOf(from),
    ...(await factsOfTables(from.session, tables, 'the source')),
    ...choiceFacts(request),
    '--part-rows': String(partRows),
  };
  const identity = { subject: ['dump', absolutePath(folder)], variant: [], facts };
  const upgrade = upgradeDump(folder, tables);

  return withCheckpoint(
    { identity, upgrade, resume, resumeWords: '--resume', reporter },
    async (checkpoint) => {
      await prepareFolder(request, tables, checkpoint);
      if (resume) reporter.note(resumeNote('job', checkpoint));
      const states = tables.map(({ name }) => checkpoint?.job<TableState>(name).resumed);
      const left = [...tables.keys()].filter((index) => !states[index]?.finished);
      const progress = new CombinedProgress(reporter, left.length);
      const shared = {
        ...request,
        accessOf,
        caps: capsFor(from, undefined, request.options),
        runId: checkpoint?.runId ?? newRunId(),
      };
      const dumped = (): DumpResult['tables'] =>
        tables.flatMap((table, index) => entryFor(request, keyspace, table, states[index]) ?? []);
      try {
        await mapConcurrently(
          left,
          { ...request, concurrency: tablesAtOnce(from) },
          async (index, signal) => {
            const job = checkpoint?.job<TableState>(tables[index].name);
            states[index] = await progress.track((reporter) =>
              dumpTable(shared, tables[index], index, { reporter, signal, checkpoint: job }),
            );
            await checkpoint?.save();
          },
        );
        const parts = dumped().flatMap((table) => table.parts);
        await confirmFolder(folder, parts);
        // A lost Spark task leaves parts and drafts that no piece counts.
        await removeStrays(folder, parts);
        await writeManifest(request, keyspace, dumped());
        return { tables: dumped(), usage: progress.read() };
      } catch (error) {
        return { tables: dumped(), usage: progress.read(), stopped: stopOf({ error }, checkpoint) };
      }
    },
  );
}

async function dumpTable(
  request: DumpRequest & {
    readonly caps: Caps;
    readonly runId: string;
    accessOf(table: Table): Promise<TableAccess>;
  },
  table: TableDefinition,
  index: number,
  context: JobContext<TablePosition, WriterMark, Part[]>,
): Promise<TableState> {
  const { folder, choice, options, unknownTtl, caps, partRows, runId } = request;
  const [read, kept] = [tableRead(await request.accessOf(table), choice.where), timesOf(request, table)];
  const { caveat } = selectionOf(table.columns, kept, read.cluster.server);
  if (caveat) context.reporter.note(caveat);
  const outcome = await request.engine.run(
    {
      source: { ...read, columns: table.columns, kept, options },
      guessTimes: { table, defaultTtl: defaultTtlOf(table), unknownTtl },
      sinkKind: 'dump',
      sink: { folder, stem: stemOf(table, index), partRows, runId, options: PART_OPTIONS },
    },
    { ...context, caps: { source: caps } },
  );
  return { counts: outcome.counts, finished: true, result: resultOf(outcome) };
}

/** A folder may hold nothing but what a stopped dump left in it. What this run cannot go on from is removed. */
async function prepareFolder(
  { folder, engine }: DumpRequest,
  tables: readonly TableDefinition[],
  checkpoint?: Checkpoint,
): Promise<void> {
  const store = storeOf(folder);
  await store.makeFolder(folder, { private: true });
  const names = await store.list(folder);
  if (names.includes(MANIFEST_FILE))
    throw new CqltsError(`${folder} holds a finished dump, which is never overwritten. Name another folder.`);
  if (names.some((name) => name !== 'lost+found') && !(checkpoint?.isResumed || checkpoint?.replaced))
    throw new CqltsError(`${folder} is not empty. Name a new or empty folder.`);
  if (!checkpoint) return;

  for (const [index, table] of tables.entries()) {
    // An unfinished table has a mark from the local engine, or the parts of its finished pieces from Spark.
    await checkpoint.forgetUnless<TableState>(table.name, ({ finished, result, mark }) =>
      result
        ? (finished || !engine.isLocal) && result.every(({ file }) => names.includes(file))
        : !!mark && engine.isLocal && canResumeFrom(mark, partNamer({ folder, stem: stemOf(table, index) })),
    );
  }
  await checkpoint.save();
  const parts = tables.flatMap(({ name }) => checkpoint.job<TableState>(name).resumed?.result ?? []);
  await removeStrays(folder, parts, checkpoint.runId);
}

/** The lock holds only on this machine, and others can write to a store or a shared disk. */
async function confirmFolder(folder: string, parts: readonly Part[]): Promise<void> {
  const names = new Set(await storeOf(folder).list(folder));
  if (names.has(MANIFEST_FILE))
    throw new PermanentError(
      `Another dump was written to ${folder} meanwhile. Verify that one, and name another folder.`,
    );
  const missing = parts.find(({ file }) => !names.has(file));
  if (missing)
    throw new CqltsError(
      `${pathIn(folder, missing.file)} was removed while the dump ran. A resume dumps its table again.`,
    );
}

/** Removes all parts but these, and all drafts but those of the run with this id. */
async function removeStrays(folder: string, parts: readonly Part[], runId?: string): Promise<void> {
  const [store, kept] = [storeOf(folder), new Set(parts.map(({ file }) => file))];
  for (const name of await store.list(folder)) {
    const isStray = PART_OR_DRAFT.test(name) && !kept.has(name) && !(runId && name.includes(runId));
    if (isStray) await store.remove(pathIn(folder, name));
  }
}

/** The table's number keeps apart names that differ only in case. */
function stemOf(table: Table, index: number): string {
  return `${index + 1}-${table.name}`;
}

function timesOf({ kept }: DumpRequest, table: TableDefinition): Required<KeptTimes> {
  const { preserveTtl = false, preserveWritetime = false } = isCounterTable(table) ? {} : kept;
  return { preserveTtl, preserveWritetime };
}

/** The table's entry in the manifest. Undefined until the table is finished. */
function entryFor(
  request: DumpRequest,
  keyspace: Keyspace,
  table: TableDefinition,
  state?: TableState,
): DumpResult['tables'][number] | undefined {
  if (!state?.finished || !state.result) return undefined;
  const { written: rows, guessedExpiry } = state.counts;
  return {
    ...describeTable(keyspace, table),
    ...timesOf(request, table),
    guessedCollectionTimes: !hasFeature(request.from.session.server, 'itemTimes'),
    rows,
    guessedExpiry,
    parts: state.result,
  };
}

async function writeManifest(
  { folder, choice }: DumpRequest,
  keyspace: Keyspace,
  tables: readonly DumpedTable[],
): Promise<void> {
  const manifest = newManifest(keyspace, tables, choice.where);
  const write = (name: string, text: string): Promise<void> =>
    storeOf(folder).replace(pathIn(folder, name), `${text}\n`, { private: true });
  await write(SCHEMA_FILE, keyspaceStatements(keyspaceOf(manifest)).join('\n\n'));
  await write(MANIFEST_FILE, JSON.stringify(manifest, null, 2));
}

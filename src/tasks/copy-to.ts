import { maskedColumns } from '../cluster/schema/masks.js';
import { readTable } from '../cluster/schema/read.js';
import { untilAborted } from '../core/abort.js';
import type { CopyToOptions } from '../core/copy-options.js';
import { CqltsError } from '../core/errors.js';
import { qualifiedName } from '../cql/quote.js';
import { defaultTtlOf, type TableDefinition } from '../cql/schema.js';
import { formatOf } from '../formats/registry.js';
import { capsOf } from '../pacing/request-throttler.js';
import {
  resumeNote,
  stopOf,
  stoppedRun,
  withCheckpoint,
  type CheckpointRequest,
} from '../pipeline/checkpoint/checkpoint.js';
import type { CommandIdentity } from '../pipeline/checkpoint/file.js';
import { runJob } from '../pipeline/run-job.js';
import { withTimeFields, type RowField } from '../rows/fields.js';
import { fileSink } from '../sinks/file/file-sink.js';
import { canResumeFrom, discardDrafts, isResumable, type WriterMark } from '../sinks/file/file-writer.js';
import { selectionOf } from '../cluster/selection.js';
import { tableSource, type TableSourcePlan } from '../sources/table/table-source.js';
import { guessTimes } from '../steps/guess-times.js';
import { absolutePath, type OutputTarget } from '../stores/registry.js';
import { newRunId } from '../stores/store.js';
import { columnsNamed } from './columns.js';
import type { CopyRequest, CopyResult } from './copy.js';
import { accessTo, tableRead } from './endpoints/endpoint.js';
import { optionFacts, tableFacts } from './resume/facts.js';
import { upgradeExport } from './resume/version-1.js';

export interface CopyToRequest extends CopyRequest {
  readonly output: OutputTarget;
  /** The text after WHERE. */
  readonly where?: string;
  readonly options: CopyToOptions;
}

export interface CopyToResult extends CopyResult {
  readonly rows: number;
  readonly guessedExpiry: number;
  /** Empty for STDOUT, and after a stop, when nothing has reached the real name. */
  readonly files: readonly string[];
  /** Columns for which the server gave masks in place of the values. */
  readonly masked: readonly string[];
}

export async function copyTo(request: CopyToRequest): Promise<CopyToResult> {
  const startedAt = performance.now();
  const { session, output, options, reporter, signal } = request;
  const table = await untilAborted(readTable(session, request.keyspace, request.table), signal);
  const read = await planRead(request, table);
  const fields = withTimeFields(table, read.columns, options);
  const hidden = await untilAborted(maskedColumns(session, table), signal);
  const masked = hidden.filter((name) => read.columns.some((column) => column.name === name));

  const format = (await resumesCsv(request, table)) ? 'csv' : options.format;

  return withCheckpoint(await exportCheckpoint(request, table, fields, format), async (checkpoint) => {
    for (const { mark } of Object.values(checkpoint?.replaced?.tables ?? {}))
      if (mark) await discardDrafts(mark as WriterMark);
    await checkpoint?.forgetUnless(
      table.name,
      ({ mark }) => mark !== undefined && canResumeFrom(mark as WriterMark),
    );
    if (options.resume) reporter.note(resumeNote('export', checkpoint));

    const { counts, usage, result, stopped } = await runJob(
      {
        source: tableSource(read, capsOf(options)),
        steps: [guessTimes({ table, defaultTtl: defaultTtlOf(table), unknownTtl: options.unknownTtl })],
        sink: fileSink({ output, options: { ...options, format }, runId: checkpoint?.runId ?? newRunId() }),
      },
      {
        reporter,
        signal,
        checkpoint: checkpoint?.job(table.name),
        onStart: (workers) =>
          reporter.start({ table: qualifiedName(table), columns: fields.map(({ name }) => name), workers }),
      },
    );
    return {
      rows: counts.written,
      guessedExpiry: counts.guessedExpiry,
      usage,
      masked,
      files: result?.files ?? [],
      stopped: stopOf(stopped, counts.written > 0 && checkpoint),
      elapsedMs: performance.now() - startedAt,
    };
  });
}

async function planRead(request: CopyToRequest, table: TableDefinition): Promise<TableSourcePlan> {
  const { session, consistency, where, options, reporter, signal } = request;
  const columns = columnsNamed(table, request.columns);
  const access = await untilAborted(
    accessTo({ session, keyspace: table.keyspace, consistency }, table),
    signal,
  );
  const read = tableRead(access, where, options);
  const { caveat } = selectionOf(columns, options, access.cluster.server);
  if (caveat) reporter.note(caveat);
  return { ...read, columns, kept: options, options };
}

function commandOf(path: string): Omit<CommandIdentity, 'facts'> {
  return { subject: ['copy to', absolutePath(path)], variant: [] };
}

/** Earlier releases wrote CSV to `x.parquet`. Unlike theirs, a mark in a Parquet file has the state of its part. */
async function resumesCsv(
  { output, options, reporter }: CopyToRequest,
  table: TableDefinition,
): Promise<boolean> {
  if (!options.resume || options.format || !('path' in output)) return false;
  if (formatOf(output.path, options).name !== 'parquet') return false;
  const run = await stoppedRun(commandOf(output.path), upgradeExport(table.name));
  const mark = run?.tables[table.name]?.mark as WriterMark | undefined;
  if (!mark || mark.partState !== undefined) return false;
  reporter.note(
    `${output.path} goes on as CSV, as an earlier cqlts began it. Leave out RESUME to get Parquet.`,
  );
  return true;
}

/** Undefined for STDOUT, a pipe or a device, which cannot be resumed. */
async function exportCheckpoint(
  { session, output, options, where, reporter, signal }: CopyToRequest,
  table: TableDefinition,
  fields: readonly RowField[],
  format: CopyToOptions['format'],
): Promise<CheckpointRequest | undefined> {
  const { resume = false } = options;
  if (!('path' in output) || !(await isResumable(output))) {
    if (!resume) return undefined;
    throw new CqltsError(
      'RESUME needs a file: STDOUT, a pipe or a device cannot be continued. Leave it out.',
    );
  }
  const facts = {
    ...(await untilAborted(tableFacts(session, table, fields), signal)),
    ...optionFacts(options),
    'the WHERE clause': where,
    // Earlier releases wrote CSV to `x.parquet`, and their checkpoints name no format.
    'the format': formatOf(output.path, { format }).name === 'parquet' ? 'parquet' : undefined,
  };
  const identity = { ...commandOf(output.path), facts };
  return { identity, upgrade: upgradeExport(table.name), resume, resumeWords: 'RESUME=true', reporter };
}

import { readTable } from '../../cluster/schema/read.js';
import { untilAborted } from '../../core/abort.js';
import type { CopyFromOptions } from '../../core/copy-options.js';
import { CqltsError } from '../../core/errors.js';
import { qualifiedName } from '../../cql/quote.js';
import { isCounterTable, type Table } from '../../cql/table.js';
import { capsOf } from '../../pacing/request-throttler.js';
import { stopOf, withCheckpoint, type Checkpoint } from '../../pipeline/checkpoint/checkpoint.js';
import { rowsIn, type Counts } from '../../pipeline/counts.js';
import { runJob } from '../../pipeline/run-job.js';
import { withTimeFields, type RowField } from '../../rows/fields.js';
import { dryRunSink, tableSink, type TableSinkResult } from '../../sinks/table/table-sink.js';
import { openFileReader, type FileReader, type Input } from '../../sources/file/file-reader.js';
import { fileSource, type FilePosition } from '../../sources/file/file-source.js';
import { InputCheck } from '../../sources/file/input-check.js';
import { withReadAhead } from '../../sources/file/read-ahead.js';
import { guessTimes } from '../../steps/guess-times.js';
import { warnOfRepeatedStatics } from '../../steps/repeated-statics.js';
import { columnsNamed, fieldsRead, checkWholeKey } from '../columns.js';
import type { CopyRequest, CopyResult } from '../copy.js';
import { accessTo } from '../endpoints/endpoint.js';
import { canReadBack, refuseMaskedLists } from '../endpoints/probes.js';
import { importCheckpoint, noteResume, resumesVersion1 } from './checkpoint.js';
import { prepareFiling, rejectedRecords, type FiledRecords } from './rejected-records.js';

export interface CopyFromRequest extends CopyRequest {
  readonly input: Input;
  readonly options: CopyFromOptions;
}

/** The counts include the earlier runs of a resumed job. Under DRYRUN, `written` is what would have been sent. */
export interface CopyFromResult extends CopyResult, Counts, FiledRecords, TableSinkResult {
  readonly files: number;
  /** Whether the rows were read back. Undefined if there was no need. */
  readonly wasReadBack?: boolean;
  /** The names of the fields that held write times. */
  readonly writetimeFields: readonly string[];
}

/** A COPY FROM whose table and input are open. */
interface Import {
  readonly request: CopyFromRequest;
  readonly table: Table;
  readonly reader: FileReader;
  readonly fields: readonly RowField[];
}

export async function copyFrom(request: CopyFromRequest): Promise<CopyFromResult> {
  const startedAt = performance.now();
  const { session, options, signal } = request;
  const table = await untilAborted(readTable(session, request.keyspace, request.table), signal);
  checkOptions(table, request);
  const wanted = withTimeFields(table, columnsNamed(table, request.columns, options.skipCols), options);
  checkWholeKey(table, wanted);
  const reader = await openFileReader({
    ...request,
    options: { ...options, numberAsVersion1: await resumesVersion1(request, table) },
    fields: wanted,
    explicit: request.columns !== undefined,
  });
  try {
    const fields = fieldsRead(table, wanted, reader.fields);
    const result = await withCheckpoint(await importCheckpoint(request, table, reader), (checkpoint) =>
      importRows({ request, table, reader, fields }, checkpoint),
    );
    return { ...result, files: reader.files.length || 1, elapsedMs: performance.now() - startedAt };
  } finally {
    await reader.close();
  }
}

async function importRows(
  { request, table, reader, fields }: Import,
  checkpoint?: Checkpoint,
): Promise<Omit<CopyFromResult, 'files' | 'elapsedMs'>> {
  const { session, consistency, options, reporter, signal } = request;
  noteResume(request, table, checkpoint);
  const access = await untilAborted(
    accessTo({ session, keyspace: table.keyspace, consistency }, table),
    signal,
  );
  const writetimeFields = fields.filter(({ role }) => role === 'writetime').map(({ name }) => name);
  const mayHide = writetimeFields.length > 0 && !options.dryRun;
  if (mayHide) await refuseMaskedLists(session, table, fields);
  const wasReadBack = mayHide
    ? options.readBack !== false && (await canReadBack(session, table, reporter))
    : undefined;
  const plan = { ...access, options, readBack: wasReadBack ? ('rows' as const) : undefined };
  const files = reader.files.filter(({ regular }) => regular);
  const failures = rejectedRecords(request, table, files, checkpoint);
  try {
    const fileRecords = await prepareFiling(request, table, files, failures);
    const check = options.dryRun ? undefined : new InputCheck(files);
    const source = fileSource({ fields, parts: [{ open: () => reader }], check, workers: reader.workers });
    const { counts, usage, result, stopped } = await runJob<FilePosition, never, TableSinkResult>(
      {
        source: withReadAhead(source, table, options),
        steps: [guessTimes({ table }), warnOfRepeatedStatics(table, reporter)],
        sink: options.dryRun ? dryRunSink(table) : tableSink(plan, capsOf(options), reader.pool),
      },
      {
        ...{ reporter, signal, failures, checkpoint: checkpoint?.job(table.name) },
        onStart: (workers) =>
          reporter.start({ table: qualifiedName(table), columns: fields.map(({ name }) => name), workers }),
      },
    );
    // An input that fails before its first record would fail there again.
    const isHopeless = stopped?.inSource && rowsIn(counts) === 0;
    const stop = stopOf(stopped, !isHopeless && checkpoint);
    const filed = await fileRecords(stop?.resumable ?? false);
    return {
      ...counts,
      ...result,
      ...filed,
      usage,
      // After a dry run the valid rows are not loaded either, so it is the input that is to be fixed.
      reloads: options.dryRun ? [] : filed.reloads,
      wasReadBack,
      writetimeFields,
      stopped: stop,
    };
  } finally {
    failures.close();
  }
}

function checkOptions(table: Table, { options, reporter }: CopyFromRequest): void {
  const name = qualifiedName(table);
  if (table.isView)
    throw new CqltsError(`${name} is a materialized view. Copy the rows into its base table.`);
  if (options.dryRun && options.resume)
    throw new CqltsError('DRYRUN checks the whole input, and has nothing to resume. Leave out RESUME.');
  if (options.readBack !== undefined && !options.preserveWritetime)
    reporter.warn('READBACK has no effect without PRESERVEWRITETIME.');
  if (!isCounterTable(table)) return;
  reporter.note(
    `${name} holds counters: each value is added to the stored one, so a row imported twice counts twice.`,
  );
  if (options.ttl !== undefined) reporter.warn('TTL has no effect: counters do not expire.');
}

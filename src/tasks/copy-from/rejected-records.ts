import { createHash } from 'node:crypto';
import { DEFAULTS, type CopyFromOptions, type ErrorBudget } from '../../core/copy-options.js';
import { CqltsError } from '../../core/errors.js';
import type { Reporter } from '../../core/reporter.js';
import { isCounterTable, type Table } from '../../cql/table.js';
import type { Checkpoint } from '../../pipeline/checkpoint/checkpoint.js';
import type { FailedRow } from '../../pipeline/contracts.js';
import type { ErrorFilePlan, Reload } from '../../pipeline/error-file.js';
import { ErrorObjects } from '../../pipeline/error-objects.js';
import { RejectedRows, type RejectedRowsSummary } from '../../pipeline/rejected-rows.js';
import { NULL_KEY } from '../../rows/meaning.js';
import { isStoreUrl } from '../../stores/urls.js';

const ERROR_NAMES = { malformed: 'ParseError', refused: 'InsertError', uncertain: 'Uncertain' } as const;
/** A share of fewer rows than this says little. */
const MIN_SAMPLE = 100;
const UNCERTAIN = '.uncertain';

interface Request {
  readonly options: CopyFromOptions;
  readonly reporter: Reporter;
}

export interface FiledRecords extends RejectedRowsSummary {
  readonly reloads: readonly Reload[];
}

/** COPY FROM's error files, messages and limits, which are cqlsh's. A dry run leaves no file unless ERRFILE asks for one. */
export function rejectedRecords(
  { options, reporter }: Request,
  table: Table,
  inputs: readonly { readonly path: string }[],
  checkpoint?: Checkpoint,
): RejectedRows {
  const { errFile, dryRun } = options;
  const isForStore = errFile !== undefined && isStoreUrl(errFile);
  const file = (suffix: string): ErrorFilePlan => {
    // Beside a device such as /dev/null there is no room for a second file.
    const isChosen = errFile !== undefined && !isForStore && !(suffix && errFile.startsWith('/dev/'));
    const path = isChosen
      ? errFile
      : `import_${table.keyspace}_${table.name}.${isForStore ? unsentExtension(errFile) : 'err'}`;
    return { paths: [path + suffix], isChosen, inputs: inputs.map((input) => input.path) };
  };
  const parseLimit = errorLimit('parse', options.maxParseErrors ?? DEFAULTS.maxParseErrors);
  const insertLimit = errorLimit('insert', options.maxInsertErrors ?? DEFAULTS.maxInsertErrors);
  return new RejectedRows({
    rejectedFile: dryRun && errFile === undefined ? undefined : file(''),
    uncertainFile: isCounterTable(table) && !dryRun ? file(UNCERTAIN) : undefined,
    checkpoint: checkpoint?.job(table.name),
    reporter,
    describe,
    limit: ({ kind }, sample) => (kind === 'malformed' ? parseLimit : insertLimit)(sample),
  });
}

/** Differs between objects, or a job that has sent its file could remove the one that another job has just begun. */
function unsentExtension(url: string): string {
  return `${createHash('sha256').update(url).digest('hex').slice(0, 8)}.unsent`;
}

/** Returns the function that, when the job has ended, sends the error files to the store that ERRFILE may name. */
export async function prepareFiling(
  { options: { errFile, dryRun }, reporter }: Request,
  table: Table,
  inputs: readonly { readonly path: string }[],
  failures: RejectedRows,
): Promise<(canResume: boolean) => Promise<FiledRecords>> {
  if (errFile === undefined || !isStoreUrl(errFile))
    return async () => ({ ...failures.summary, reloads: failures.reloads });
  const paths = inputs.map(({ path }) => path);
  const [rejected, uncertain] = [errFile, errFile + UNCERTAIN].map(
    (path) => new ErrorObjects(path, paths, reporter),
  );
  await rejected.prepare(failures.summary.errorFiles);
  if (isCounterTable(table) && !dryRun) await uncertain.prepare(failures.summary.uncertainFiles);
  return async (canResume) => {
    failures.close();
    const { summary, reloads } = failures;
    const places = new Map<string, string>();
    for (const file of summary.errorFiles) places.set(file, await rejected.send(file, canResume));
    for (const file of summary.uncertainFiles) places.set(file, await uncertain.send(file, canResume));
    const placeOf = (file: string): string => places.get(file) ?? file;
    return {
      ...summary,
      errorFiles: summary.errorFiles.map(placeOf),
      uncertainFiles: summary.uncertainFiles.map(placeOf),
      reloads: reloads.map((reload) => ({ ...reload, path: placeOf(reload.path) })),
    };
  };
}

function describe(row: FailedRow): string {
  const { kind, cause, column, value, original } = row;
  const where = [original.place, column && `column ${column}`, value !== undefined && `value '${value}'`];
  const line = `Failed to import 1 rows: ${ERROR_NAMES[kind]} - ${where.filter(Boolean).join(', ')}: ${cause}`;
  return kind === 'malformed' ? `${line} (${cqlshWords(row)}given up without retries)` : line;
}

/** Scripts search for these. They stand last, because other scripts expect the file's name after `ParseError - `. */
function cqlshWords({ cause, column, value }: FailedRow): string {
  if (cause === NULL_KEY) return `ParseError - Cannot insert null value for primary key column '${column}', `;
  return value === undefined ? '' : `ParseError - Failed to parse ${value}, `;
}

/** The function counts one failure among so many rows, and returns the reason to stop if that is one too many. */
function errorLimit(kind: 'parse' | 'insert', budget: ErrorBudget): (rows: number) => CqltsError | undefined {
  let failures = 0;
  return (rows) => {
    const allowed = 'rows' in budget ? budget.rows : (Math.max(rows, MIN_SAMPLE) * budget.percent) / 100;
    if (++failures <= allowed) return undefined;
    const limit = 'rows' in budget ? budget.rows : `${budget.percent}%`;
    return new CqltsError(
      `Exceeded maximum number of ${kind} errors ${limit} (MAX${kind.toUpperCase()}ERRORS).`,
    );
  };
}

import { resolve } from 'node:path';
import { CqltsError, InterruptedError } from '../../core/errors.js';
import type { AnyCopyOptions } from '../../core/options/option.js';
import { idleNotes, parseCopyOptions } from '../../core/options/parse.js';
import { formatOf } from '../../formats/registry.js';
import { expandHome } from '../../stores/paths.js';
import { concealUrls, refuseStoreUrl, withoutPlaceholder } from '../../stores/urls.js';
import { printable } from '../../render/printable.js';
import { ProgressReporter, type ProgressOutput } from '../../render/progress.js';
import type { Stop } from '../../pipeline/checkpoint/checkpoint.js';
import type { RunCommand, ShellContext } from '../context.js';
import { parseCopy, type CopyStatement } from './grammar.js';
import { reloadLines } from './reload-command.js';
import { resumeCommand } from './resume-command.js';
import { gatherSettings, withoutUnusablePatterns } from './settings.js';
import { exportSummary, importSummary, type Summary } from './summary.js';

type Statement = CopyStatement & { readonly keyspace: string };

/** Other names for STDOUT, where our own lines would land among the data. */
const STANDARD_OUTPUT = ['/dev/stdout', '/dev/fd/1', '/proc/self/fd/1'];

export const run: RunCommand = async (call, shell) => {
  const statement = inContext(parseCopy(call.text), shell);
  const { direction, path } = statement;
  const { settings, sources } = gatherSettings(statement, statement.keyspace, shell.setup.cqlshrc);
  const given = withHomeExpanded(parseCopyOptions(direction, settings));
  const options = direction === 'from' ? withoutUnusablePatterns(given, (line) => shell.warn(line)) : given;
  refuseStoreUrl(options.rateFile, 'RATEFILE');
  checkRateFile(statement, options);
  const screen = progressOutputFor(statement, shell);
  const reporter = new ProgressReporter(screen, options);
  sources.forEach((line) => screen.say(line));
  const format = formatOf(path && withoutPlaceholder(path), options).name;
  idleNotes(direction, statement.settings, format).forEach((note) => reporter.note(note));

  if (statement.settings.some(({ name }) => /^unknownttl$/i.test(name)) && !options.preserveTtl)
    reporter.note('UNKNOWNTTL has no effect without PRESERVETTL.');

  const { summary, advice, stopped } = await copy(statement, options, reporter, shell).finally(() =>
    reporter.finish(),
  );

  summary.failures.forEach((message) => shell.fail(message));
  // A job that can go on gives this advice when it ends.
  if (!stopped?.resumable) advice?.forEach((line) => shell.warn(line));
  summary.lines.forEach((line) => screen.say(line));
  if (stopped) reportStop(stopped, statement, shell);
};

/** Says why the job stopped and then how to go on. An interrupt or a bug is the shell's to report, and so comes last. */
function reportStop({ error, resumable }: Stop, statement: Statement, shell: ShellContext): void {
  if (!resumable) throw error;
  const { commandLine } = shell.setup;
  const { consistency } = shell.switches;
  const isPlain = error instanceof CqltsError && !(error instanceof InterruptedError);
  if (isPlain) shell.fail(error.message);
  shell.warn('The job can go on from where it stopped. Run this in the same directory:');
  shell.warn(`  ${resumeCommand(statement, { commandLine, consistency })}`);
  if (!isPlain) throw error;
}

function inContext(statement: CopyStatement, shell: ShellContext): Statement {
  const { keyspace = shell.keyspace, table, direction, path } = statement;
  if (keyspace === undefined) {
    throw new CqltsError(`Not in any keyspace. Run USE first, or write keyspace.${table}.`);
  }
  const isStdout = direction === 'to' && STANDARD_OUTPUT.includes(path ?? '');
  return { ...statement, keyspace, path: isStdout ? undefined : path && concealUrls(path) };
}

function withHomeExpanded(options: AnyCopyOptions): AnyCopyOptions {
  const { errFile, rateFile } = options;
  return {
    ...options,
    ...(errFile && { errFile: concealUrls(expandHome(errFile)) }),
    ...(rateFile && { rateFile: expandHome(rateFile) }),
  };
}

function checkRateFile({ path }: Statement, { rateFile }: AnyCopyOptions): void {
  const files =
    path === undefined ? [] : [path, ...path.split(',')].map((file) => resolve(expandHome(file.trim())));
  if (rateFile !== undefined && files.includes(resolve(rateFile))) {
    throw new CqltsError(`RATEFILE would overwrite ${rateFile}, which holds the rows. Choose another name.`);
  }
}

function progressOutputFor({ direction, path }: Statement, shell: ShellContext): ProgressOutput {
  const isStdout = direction === 'to' && path === undefined;
  return {
    // With STDOUT, standard output holds only data.
    say: (line) =>
      !isStdout
        ? void shell.say(printable(line))
        : shell.setup.preferences.debug
          ? shell.warn(line)
          : undefined,
    warn: (line) => shell.warn(line),
    error: (line) => shell.fail(line),
    // A bar would run into rows that are typed or shown.
    terminal: shell.stderr.isTerminal && path !== undefined ? shell.stderr : undefined,
  };
}

async function copy(
  statement: Statement,
  options: AnyCopyOptions,
  reporter: ProgressReporter,
  shell: ShellContext,
): Promise<{ summary: Summary; advice?: string[]; stopped?: Stop }> {
  const { direction, keyspace, table, columns, path, where } = statement;
  const { session, signal } = shell;
  const { consistency } = shell.switches;
  const request = { session, consistency, signal, keyspace, table, columns, reporter, options };
  if (direction === 'from') {
    const { copyFrom } = await import('../../tasks/copy-from/copy-from.js');
    const result = await copyFrom({
      ...request,
      input:
        path === undefined
          ? { stream: shell.origin.input.copyData(formatOf(path, options).dialect?.(options)) }
          : { paths: path },
    });
    return {
      summary: importSummary(result, options.dryRun === true),
      advice: reloadLines(statement, options, result),
      stopped: result.stopped,
    };
  }
  const { copyTo } = await import('../../tasks/copy-to.js');
  const output = path === undefined ? { stream: shell.stdout.stream } : { path: expandHome(path) };
  const result = await copyTo({ ...request, output, where });
  return { summary: exportSummary(result), stopped: result.stopped };
}

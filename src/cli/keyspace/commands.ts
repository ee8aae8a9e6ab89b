import { Command, Option } from 'commander';
import { TARGET_NAMES } from '../../cluster/settings.js';
import { CONSISTENCY_LEVELS } from '../../core/consistency.js';
import { DEFAULTS } from '../../core/copy-options.js';
import { positiveNumber, seconds, ttlSeconds, wholeNumber } from '../numbers.js';
import { addSignInOptions } from '../sign-in-flags.js';

export const PART_ROWS = 1_000_000;
export const SHOWN_ROWS = 100;
export const FOLLOW_INTERVAL = 5;

const ADDRESS = 'cql://[user@]host[:port]/keyspace[/table]; cqls:// for TLS';
const COSMOS = 'cql://acct.cassandra.cosmos.azure.com/shop';
const ONE_PASSWORD =
  'The password comes from --password-file, --password-command, CQLTS_PASSWORD\nor a prompt.';
const TWO_PASSWORDS =
  "Each side's password comes from its file or command, from CQLTS_FROM_PASSWORD or\nCQLTS_TO_PASSWORD, or from a prompt.";

/** The commands on whole keyspaces, as data, without actions. */
export function keyspaceCommands(): Command[] {
  return [migrate(), verify(), count(), dump(), restore()]
    .map(withEngines)
    .map((command) =>
      command
        .option('--tables <names>', 'only these tables, with commas between; * matches anything', names)
        .option('--exclude <names>', 'all tables except these', names)
        .option(
          '--max-ru <number>',
          'limit the request units a second, for all tables together',
          positiveNumber,
        )
        .option(
          '--max-attempts <number>',
          `tries after errors (default: ${DEFAULTS.maxAttempts})`,
          positiveNumber,
        )
        .option(
          '--stall-timeout <seconds>',
          `stop after this long without progress (default: ${DEFAULTS.stallTimeout})`,
          seconds,
        )
        .option('--json', 'print the summary as JSON')
        .helpOption('-h, --help', 'show this help')
        .showHelpAfterError(`cqlts ${command.name()} --help lists the options.`),
    );
}

function migrate(): Command {
  const command = new Command('migrate')
    .description('copy a keyspace or a table, with its schema, to another')
    .argument('<from>', ADDRESS)
    .argument('<to>', 'the same; missing keyspaces, types and tables are created')
    .addOption(where())
    .addOption(new Option('--dry-run', 'print the plan, and change nothing').conflicts(['resume', 'verify']))
    .option('--verify', 'compare the two sides afterwards');
  return withTwoAddresses(withFollowOptions(withLoadOptions(command)), [
    `cqlts migrate cql://alice@db1/shop ${COSMOS} --throughput 10000`,
    'cqlts migrate cql://db1/shop cqls://db2/shop --exclude "tmp_*" --verify',
    'cqlts migrate cql://db1/shop/orders cql://db1/archive/orders_2024 --dry-run',
    'cqlts migrate cql://db1/shop cql://db2/shop --follow',
  ]);
}

function verify(): Command {
  const command = new Command('verify')
    .description('compare every row of two keyspaces or tables')
    .argument('<from>', `${ADDRESS}; or a dump, or a CSV, JSON or Parquet file`)
    .argument('<to>', 'the same')
    .addOption(where())
    .addOption(
      new Option('--live', 'both sides are being written: report only rows that keep differing').conflicts([
        'map',
        'set',
      ]),
    )
    .option('--repair', 'rewrite the missing and different rows in <to>')
    .option('--delete-extra', 'with --repair, delete the rows that only <to> has')
    .addOption(unknownTtl())
    .option('--show <number>', `how many rows to name for each table (default: ${SHOWN_ROWS})`, wholeNumber)
    .option('--with <name=value>', 'a COPY option for reading the file; may be repeated', repeated);
  return withTwoAddresses(
    withReshapeOptions(command),
    [
      `cqlts verify cql://alice@db1/shop ${COSMOS}`,
      'cqlts verify ./shop-dump cql://db2/shop --repair',
      'cqlts verify orders.csv cql://db1/shop/orders --with header=true',
    ],
    'Exit status: 0 if the sides agree, 3 if they differ.',
  );
}

function count(): Command {
  const command = new Command('count')
    .description('count rows and partitions, however large the table')
    .argument('<address>', ADDRESS)
    .addOption(where())
    .option('--partitions <number>', 'show this many of the largest partitions', positiveNumber);
  return withOneAddress(command, [
    'cqlts count cql://alice@db1/shop',
    `cqlts count ${COSMOS}/orders --partitions 10`,
  ]);
}

function dump(): Command {
  const command = new Command('dump')
    .description('write a keyspace or a table, with its schema, to a folder')
    .argument('<address>', ADDRESS)
    .argument('<folder>', 'a new or empty folder, or one in s3:// or az://')
    .addOption(where())
    .option('--part-rows <number>', `rows in each file (default: ${PART_ROWS})`, positiveNumber);
  return withOneAddress(withTransferOptions(command), ['cqlts dump cql://alice@db1/shop ./shop-dump']);
}

function restore(): Command {
  const command = new Command('restore')
    .description('check a dump, and load it under any keyspace name')
    .argument('<folder>', 'what cqlts dump wrote, also in s3://, az:// or https://')
    .argument('<address>', ADDRESS)
    .option(
      '--max-spill-size <MiB>',
      `disk space in TMPDIR for reading ahead of large keys (default: ${DEFAULTS.maxSpillSize})`,
      wholeNumber,
    )
    .option('--verify', 'compare the dump and the target afterwards');
  return withOneAddress(withLoadOptions(command), [
    `cqlts restore ./shop-dump ${COSMOS} --autoscale 10000 --verify`,
  ]);
}

function withEngines(command: Command): Command {
  return command
    .addOption(
      new Option('--engine <name>', 'where the rows are handled (default: local)').choices([
        'local',
        'spark',
      ]),
    )
    .option('--master <url>', "Spark's master (default: as Spark is configured)")
    .option('--spark-conf <name=value>', 'a Spark setting; may be repeated', repeated)
    .option('--spark-arg <argument>', 'an argument for spark-submit; may be repeated', repeated)
    .option('--spark-node <path>', 'a Node executable to send to executors that have none')
    .option(
      '--spark-pieces <number>',
      'Spark tasks for each table (default: 4 a core, at least 16)',
      positiveNumber,
    )
    .option('--spark-log <path>', "the file for Spark's log (default: a new one in this folder)");
}

function withTransferOptions(command: Command): Command {
  return command
    .option('--resume', 'continue from where the same command stopped')
    .option('--no-preserve-ttl', 'do not copy the expiry of values')
    .addOption(unknownTtl())
    .option('--no-preserve-writetime', 'do not copy write times');
}

function withLoadOptions(command: Command): Command {
  return withReshapeOptions(withTransferOptions(command))
    .addOption(
      new Option(
        '--ttl <seconds>',
        'let the rows expire after this long, instead of keeping their expiry; 0 means never',
      )
        .argParser(ttlSeconds)
        .conflicts('unknownTtl'),
    )
    .option('--throughput <number>', 'request units a second for each new table on Cosmos DB', positiveNumber)
    .addOption(
      new Option('--autoscale <number>', 'the same, as an autoscale maximum')
        .argParser(positiveNumber)
        .conflicts('throughput'),
    )
    .option('--no-read-back', 'do not check that the rows show in a table that was there before')
    .option('--add-counters', 'add counters to a table that has some already')
    .option(
      '--max-rejected <number>',
      `stop when a table rejects more rows (default: ${DEFAULTS.maxInsertErrors.rows})`,
      wholeNumber,
    );
}

function withReshapeOptions(command: Command): Command {
  return command
    .option('--map <old=new>', 'rename columns, with commas between; old= drops one', repeated)
    .option('--set <column=literal>', 'fill a column with a CQL literal; may be repeated', repeated);
}

function withFollowOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--follow', 'after the copy, keep sending what changes in <from>').conflicts([
        'dryRun',
        'addCounters',
        'readBack',
        'map',
        'set',
        'ttl',
      ]),
    )
    .option('--until-quiet', 'with --follow, end after a pass that finds no change')
    .option('--interval <seconds>', `the pause between passes (default: ${FOLLOW_INTERVAL})`, seconds)
    .option('--max-source-rate <number>', 'with --follow, limit the rows read a second', positiveNumber)
    .addOption(
      new Option(
        '--rebuild-record',
        'with --follow, treat all rows of <to> as copies, and delete those that <from> lacks',
      ).conflicts('resume'),
    );
}

function withOneAddress(command: Command, examples: readonly string[]): Command {
  return addSignInOptions(command)
    .option('--password-file <path>', 'a file that holds the password')
    .addOption(consistency('--consistency'))
    .addHelpText('after', epilogue(examples, ONE_PASSWORD));
}

function withTwoAddresses(command: Command, examples: readonly string[], ...remarks: string[]): Command {
  for (const side of ['from', 'to'] as const) {
    addSignInOptions(command, side)
      .option(`--${side}-password-file <path>`, `a file that holds the password of <${side}>`)
      .option(`--${side}-cqlshrc <path>`, `the TLS settings and login of <${side}>`)
      .addOption(consistency(`--${side}-consistency`));
  }
  return command
    .addOption(new Option('--source <kind>', 'as --target, for <from>').choices(TARGET_NAMES))
    .addHelpText('after', epilogue(examples, TWO_PASSWORDS, ...remarks));
}

function where(): Option {
  return new Option('--where <clause>', 'only the rows that this CQL condition chooses');
}

function unknownTtl(): Option {
  const help = "for an expiry that cannot be read: use the row's (the default), or none";
  return new Option('--unknown-ttl <rule>', help).choices(['row', 'none']);
}

function consistency(flag: string): Option {
  // Every side is read, which ANY does not allow.
  const levels = CONSISTENCY_LEVELS.filter((level) => level !== 'ANY' && !level.endsWith('SERIAL'));
  return new Option(`${flag} <level>`, 'the consistency level, by default LOCAL_QUORUM on a cluster').choices(
    levels,
  );
}

function epilogue(examples: readonly string[], ...remarks: string[]): string {
  return `\nExamples:\n${examples.map((example) => `  ${example}\n`).join('')}\n${remarks.join('\n')}`;
}

function names(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((name) => name.trim())];
}

function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

import type { Command } from './context.js';

/** Every shell command. Any other statement goes to the server. */
export const COMMANDS: readonly Command[] = [
  {
    name: 'COPY',
    syntax: [
      "COPY [keyspace.]table [(column, …)] FROM 'file[, file or glob …]' | STDIN [WITH option=value [AND …]];",
      "COPY [keyspace.]table [(column, …)] TO 'file' | STDOUT [WHERE …] [WITH option=value [AND …]];",
    ].join('\n'),
    help: 'Imports CSV, JSON or Parquet files into a table, or exports a table to them.',
    example: "COPY shop.orders TO 'orders.csv.gz' WITH HEADER=true;",
    needsSemicolon: true,
    load: async () => (await import('./copy/command.js')).run,
  },
  {
    name: 'DESCRIBE',
    aliases: ['DESC'],
    syntax: [
      'DESCRIBE CLUSTER | KEYSPACES | TABLES | TYPES | FUNCTIONS | AGGREGATES',
      'DESCRIBE [FULL] SCHEMA | [ONLY] KEYSPACE [keyspace] [WITH INTERNALS]',
      'DESCRIBE [TABLE | INDEX | MATERIALIZED VIEW | TYPE | FUNCTION | AGGREGATE] [keyspace.]name [WITH INTERNALS]',
    ].join('\n'),
    help: 'Lists names, or prints the statements that would create an object again. DESC is short for it.',
    example: 'DESCRIBE TABLE shop.orders',
    load: async () => (await import('./describe/command.js')).run,
  },
  {
    name: 'HISTORY',
    syntax: 'HISTORY [count]',
    help: 'Shows the last 50 entries of the history. A count changes that number for the rest of the session. Ctrl-R searches all entries.',
    example: 'HISTORY 10',
    load: async () => (await import('./prompt/commands.js')).history,
  },
  {
    name: 'PAGER',
    syntax: "PAGER [ON | OFF | 'command']",
    help: 'Sends a result that is too wide or too long for the terminal to a pager. It starts ON where $PAGER is set.',
    example: "PAGER 'less -S'",
    load: async () => (await import('./prompt/commands.js')).pager,
  },
  {
    name: 'CAPTURE',
    syntax: "CAPTURE ['file' | OFF]",
    help: 'Appends results to a file instead of showing them. Errors and the replies of commands still appear.',
    example: "CAPTURE '~/report.txt'",
    load: async () => (await import('./commands/capture.js')).run,
  },
  {
    name: 'CLEAR',
    aliases: ['CLS'],
    syntax: 'CLEAR | CLS',
    help: 'Clears the screen.',
    example: 'CLEAR',
    load: async () => (await import('./commands/simple.js')).clear,
  },
  {
    name: 'CONSISTENCY',
    syntax:
      'CONSISTENCY [ANY | ONE | TWO | THREE | QUORUM | ALL | LOCAL_ONE | LOCAL_QUORUM | EACH_QUORUM | SERIAL | LOCAL_SERIAL]',
    help: 'Shows or sets the consistency level of statements and COPY. It starts at ONE.',
    example: 'CONSISTENCY LOCAL_QUORUM',
    load: async () => (await import('./commands/consistency.js')).consistency,
  },
  {
    name: 'DEBUG',
    syntax: 'DEBUG',
    help: "Is not supported, because it starts Python's debugger in cqlsh. The --debug flag shows where errors arise.",
    example: 'cqlts --debug',
    load: async () => (await import('./commands/simple.js')).debug,
  },
  {
    name: 'ELAPSED',
    syntax: 'ELAPSED [ON | OFF]',
    help: 'Shows how long each CQL statement took.',
    example: 'ELAPSED ON',
    load: async () => (await import('./commands/switches.js')).elapsed,
  },
  {
    name: 'EXIT',
    aliases: ['QUIT'],
    syntax: 'EXIT | QUIT',
    help: 'Leaves the shell, or the file that SOURCE is running.',
    example: 'EXIT',
    load: async () => (await import('./commands/simple.js')).exit,
  },
  {
    name: 'EXPAND',
    syntax: 'EXPAND [ON | OFF | AUTO]',
    help: 'Shows each column of a row on its own line. AUTO does so when the table is wider than the terminal.',
    example: 'EXPAND AUTO',
    load: async () => (await import('./commands/switches.js')).expand,
  },
  {
    name: 'FORMAT',
    syntax: 'FORMAT [TABLE | CSV | JSON | JSONL]',
    help: 'Chooses how results are printed. CSV, JSON and JSONL give exact values, as COPY TO writes them, and send everything else to standard error.',
    example: 'FORMAT JSONL',
    load: async () => (await import('./commands/switches.js')).format,
  },
  {
    name: 'HELP',
    aliases: ['?'],
    syntax: 'HELP [topic]',
    help: 'Explains a shell command or a CQL statement.',
    example: 'HELP CREATE TABLE',
    load: async () => (await import('./help/command.js')).run,
  },
  {
    name: 'LOGIN',
    syntax: "LOGIN user ['password']",
    help: 'Logs in as another user, in the same keyspace. If you leave out the password, cqlts asks for it.',
    example: 'LOGIN alice',
    load: async () => (await import('./commands/login.js')).run,
  },
  {
    name: 'PAGING',
    syntax: 'PAGING [ON | OFF | rows]',
    help: 'Sets how many rows are fetched and shown at a time. It starts ON, at 100.',
    example: 'PAGING 500',
    load: async () => (await import('./commands/switches.js')).paging,
  },
  {
    name: 'SERIAL',
    syntax: 'SERIAL CONSISTENCY [SERIAL | LOCAL_SERIAL]',
    help: 'Shows or sets the consistency level of conditional writes. It starts at SERIAL.',
    example: 'SERIAL CONSISTENCY LOCAL_SERIAL',
    load: async () => (await import('./commands/consistency.js')).serialConsistency,
  },
  {
    name: 'SHOW',
    syntax: 'SHOW VERSION | HOST | SESSION id | REPLICAS token [keyspace]',
    help: "Shows the versions, the host, a trace or a token's replicas.",
    example: 'SHOW REPLICAS 42 shop',
    load: async () => (await import('./commands/show.js')).run,
  },
  {
    name: 'SOURCE',
    syntax: "SOURCE 'file'",
    help: 'Runs the statements in a file. It starts with the current settings, and continues after errors. A USE or a setting in the file applies only inside it.',
    example: "SOURCE 'schema.cql'",
    load: async () => (await import('./commands/source.js')).run,
  },
  {
    name: 'TRACING',
    syntax: 'TRACING [ON | OFF]',
    help: "Shows the server's trace after each statement.",
    example: 'TRACING ON',
    load: async () => (await import('./commands/switches.js')).tracing,
  },
];

export function findCommand(word: string): Command | undefined {
  const name = word.toUpperCase();
  return COMMANDS.find((command) => command.name === name || command.aliases?.includes(name));
}

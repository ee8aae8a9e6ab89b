import { DEFAULTS } from '../copy-options.js';
import * as kinds from './kinds.js';
import type { OptionGroup } from './option.js';

/** Twenty years: the most that Cassandra accepts. */
export const MAX_TTL = 630_720_000;

export const SELECTION: OptionGroup = {
  title: 'Which rows and fields',
  options: [
    {
      name: 'SKIPROWS',
      direction: 'from',
      key: 'skipRows',
      kind: kinds.clamped(0),
      default: '0',
      help: 'The number of records to skip at the start, counted over all files together. Headers do not count.',
      example: '100',
    },
    {
      name: 'MAXROWS',
      direction: 'from',
      key: 'maxRows',
      kind: kinds.orNone(0, kinds.clamped(0)),
      default: 'all',
      help: 'The number of records to read, counted over all files together. As in cqlsh, it includes the records that SKIPROWS skips.',
      example: '1000',
    },
    {
      name: 'SKIPCOLS',
      direction: 'from',
      key: 'skipCols',
      kind: kinds.names,
      default: 'none',
      help: 'Columns whose fields are in the file but are not loaded. They cannot be part of the key.',
      example: "'notes,photo'",
    },
    {
      name: 'MAPPING',
      direction: 'from',
      key: 'mapping',
      kind: kinds.mapping,
      default: 'each field goes to the column with its name',
      help: 'Loads the named fields into other columns. `field=` drops a field. If a name holds `,` or `=`, put it in double quotes.',
      example: "'Order No=id, remarks='",
    },
    {
      name: 'BEGINTOKEN',
      direction: 'to',
      key: 'beginToken',
      kind: kinds.token,
      default: 'the start of the ring',
      help: 'Exports only partitions whose token is greater than this one.',
      example: '0',
    },
    {
      name: 'ENDTOKEN',
      direction: 'to',
      key: 'endToken',
      kind: kinds.token,
      default: 'the end of the ring',
      help: 'Exports only partitions whose token is at most this one.',
      example: '4611686018427387904',
    },
  ],
};

export const CELLS: OptionGroup = {
  title: 'Expiry, write times and nulls',
  options: [
    {
      name: 'TTL',
      direction: 'from',
      key: 'ttl',
      kind: kinds.orNone(0, kinds.integer(0, MAX_TTL)),
      default: "the table's TTL",
      help: 'Seconds until the imported values expire. 0 means never.',
      example: '86400',
    },
    {
      name: 'PRESERVETTL',
      direction: 'both',
      key: 'preserveTtl',
      kind: kinds.flag,
      default: 'false',
      help: 'Keeps the expiry of each value. Each column `c` outside the key gets a field `expiry(c)`, which is a timestamp. Give the option to both the export and the import.',
      example: 'true',
    },
    {
      name: 'UNKNOWNTTL',
      direction: 'both',
      key: 'unknownTtl',
      kind: kinds.oneOf('row', 'none'),
      default: "'row'",
      help: "With PRESERVETTL, chooses the expiry of a value whose own expiry cannot be read. `row` takes it from the row's other cells or the table's default TTL. With `none`, the value never expires.",
      example: "'none'",
    },
    {
      name: 'PRESERVEWRITETIME',
      direction: 'both',
      key: 'preserveWritetime',
      kind: kinds.flag,
      default: 'false',
      help: 'Keeps the write time of each value. Each column `c` outside the key gets a field `writetime(c)`, in microseconds. Give the option to both the export and the import.',
      example: 'true',
    },
    {
      name: 'READBACK',
      direction: 'from',
      key: 'readBack',
      kind: kinds.flag,
      default: 'true',
      help: 'With PRESERVEWRITETIME, reads each row back after writing it, and fails if a newer deletion hides it. `false` skips those reads.',
      example: 'false',
    },
    {
      name: 'NULLTOUNSET',
      direction: 'from',
      key: 'nullToUnset',
      kind: kinds.flag,
      default: 'false',
      help: 'A null field leaves the stored value as it is, and writes no tombstone.',
      example: 'true',
    },
  ],
};

export const ERRORS: OptionGroup = {
  title: 'Rejected rows',
  options: [
    {
      name: 'DRYRUN',
      direction: 'from',
      key: 'dryRun',
      kind: kinds.flag,
      default: 'false',
      help: 'Checks every record against the table, writes nothing, and reports the errors by cause.',
      example: 'true',
    },
    {
      name: 'MAXPARSEERRORS',
      direction: 'from',
      key: 'maxParseErrors',
      kind: kinds.budget,
      default: 'no limit',
      help: 'The import stops when more records than this cannot be read. Rows that it has already read may still be written.',
      example: "'1%'",
    },
    {
      name: 'MAXINSERTERRORS',
      direction: 'from',
      key: 'maxInsertErrors',
      kind: kinds.budget,
      default: String(DEFAULTS.maxInsertErrors.rows),
      help: 'The import stops when the server has refused more rows than this. Throttles do not count.',
      example: '0',
    },
    {
      name: 'ERRFILE',
      direction: 'from',
      key: 'errFile',
      kind: kinds.path,
      default: '`import_<keyspace>_<table>.err`',
      help: 'The file that gets the rejected records unchanged, so that you can fix and load them.',
      example: "'rejected.csv'",
    },
  ],
};

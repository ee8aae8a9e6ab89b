// The stored form of a dump. Version 2 is version 1 with a checksum; what a released version means never changes.
import { checksumOf } from '../../core/checksum.js';
import { CqltsError } from '../../core/errors.js';
import {
  faultIn,
  isCount,
  isFlag,
  isOptionalText,
  isRecord,
  TEXT,
  type Shape,
} from '../../core/json-shape.js';
import { parseJson } from '../../core/parse-json.js';
import { sumOf } from '../../core/sum.js';
import { inDependencyOrder } from '../../cql/ddl.js';
import {
  emptyKeyspace,
  type Index,
  type Keyspace,
  type Options,
  type TableDefinition,
  type UserType,
} from '../../cql/schema.js';
import type { Column } from '../../cql/table.js';
import { parseType, typeText } from '../../cql/type-text.js';
import type { Field } from '../../cql/types.js';
import type { Part } from '../../sinks/file/dump-sink.js';

export const MANIFEST_FILE = 'manifest.json';
export const SCHEMA_FILE = 'schema.cql';
const FORMAT = 'cqlts dump';
const VERSION = 2;

/** How every part is written and read, so that nothing is guessed. */
export const PART_OPTIONS = {
  format: 'csv',
  dialect: 'cqlts',
  compression: 'gzip',
  encoding: 'utf-8',
  delimiter: ',',
  header: false,
  emptyAsLiteral: true,
} as const;

/** A type is stored as CQL text. */
type Stored<Typed extends Field> = Omit<Typed, 'type'> & { readonly type: string };

/** A part's fields are the columns, and then the write time and the expiry of each that is not part of the key. */
export interface DumpedTable {
  readonly name: string;
  readonly columns: readonly Stored<Column>[];
  readonly options: Options;
  readonly compactStorage?: boolean;
  readonly indexes: readonly Omit<Index, 'table'>[];
  readonly preserveTtl: boolean;
  readonly preserveWritetime: boolean;
  /** The server could not tell when collections were written, so they have the times of their neighbours. */
  readonly guessedCollectionTimes?: boolean;
  readonly rows: number;
  readonly parts: readonly Part[];
}

export interface Manifest {
  readonly format: string;
  readonly version: number;
  readonly createdAt: string;
  readonly keyspace: string;
  readonly replication: Keyspace['replication'];
  readonly durableWrites: boolean;
  readonly where?: string;
  /** Each after those that it contains. */
  readonly types: readonly { readonly name: string; readonly fields: readonly Stored<Field>[] }[];
  readonly tables: readonly DumpedTable[];
  /** Of all the other fields. */
  readonly checksum?: string;
}

function withTypeText<Typed extends Field>(field: Typed): Stored<Typed> {
  return { ...field, type: typeText(field.type) };
}

export function newManifest(keyspace: Keyspace, tables: readonly DumpedTable[], where?: string): Manifest {
  const { name, replication, durableWrites } = keyspace;
  const types = inDependencyOrder(keyspace.types).map((type) => ({
    name: type.name,
    fields: type.fields.map(withTypeText),
  }));
  const head = { format: FORMAT, version: VERSION, createdAt: new Date().toISOString() };
  const content = { ...head, keyspace: name, replication, durableWrites, types, where, tables };
  return { ...content, checksum: checksumOf(content) };
}

export function describeTable(
  { indexes }: Keyspace,
  table: TableDefinition,
): Pick<DumpedTable, 'name' | 'columns' | 'options' | 'compactStorage' | 'indexes'> {
  return {
    name: table.name,
    columns: table.columns.map(withTypeText),
    options: table.options,
    compactStorage: table.compactStorage,
    indexes: indexes
      .filter((index) => index.table === table.name)
      .map(({ name, target, className, options }) => ({ name, target, className, options })),
  };
}

export function keyspaceOf(manifest: Manifest): Keyspace {
  const { keyspace, replication, durableWrites } = manifest;
  const types: UserType[] = [];
  const typed = <Named extends Stored<Field>>(field: Named): Omit<Named, 'type'> & Field => ({
    ...field,
    type: parseType(field.type, (name) => types.find((type) => type.name === name)?.fields),
  });
  for (const { name, fields } of manifest.types) types.push({ name, fields: fields.map(typed) });
  return {
    ...emptyKeyspace(keyspace),
    replication,
    durableWrites,
    types,
    tables: manifest.tables.map(({ name, columns, options, compactStorage }) => ({
      keyspace,
      name,
      columns: columns.map(typed),
      options,
      compactStorage,
      isView: false,
    })),
    indexes: manifest.tables.flatMap(({ name, indexes }) =>
      indexes.map((index) => ({ ...index, table: name })),
    ),
  };
}

const WORD = /^\w+$/;
const isTextMap = (value: unknown): boolean =>
  isRecord(value) && Object.values(value).every((item) => typeof item === 'string');
const isOptions = (value: unknown): boolean =>
  isRecord(value) &&
  Object.entries(value).every(
    ([name, item]) => WORD.test(name) && (typeof item !== 'object' || isTextMap(item)),
  );

export const PART_SHAPE: Shape = {
  file: /^\w[\w.-]*$/,
  rows: isCount,
  bytes: isCount,
  sha256: /^[\da-f]{64}$/,
};

/** Names become paths and statements, so each is held to what a dump can have written. */
const SHAPE: Shape = {
  keyspace: WORD,
  replication: (value) => isTextMap(value) && isRecord(value) && 'class' in value,
  durableWrites: isFlag,
  where: isOptionalText,
  types: [{ name: TEXT, fields: [{ name: TEXT, type: TEXT }] }],
  tables: [
    {
      name: WORD,
      columns: [{ name: TEXT, type: TEXT, role: /^(partition|clustering|static|regular)$/ }],
      options: isOptions,
      compactStorage: (value) => value === undefined || isFlag(value),
      indexes: [
        { name: TEXT, target: /^("[^"]*"|[\w(), ])*$/, className: isOptionalText, options: isTextMap },
      ],
      preserveTtl: isFlag,
      preserveWritetime: isFlag,
      rows: isCount,
      parts: [PART_SHAPE],
    },
  ],
};

export function parseManifest(text: string, path: string): Manifest {
  const refusal = (reason: string): CqltsError => new CqltsError(`Cannot use ${path}: ${reason}`);
  let stored: unknown;
  try {
    stored = parseJson(text);
  } catch {
    throw refusal('it is cut short, or is not JSON. Copy the dump again.');
  }
  if (!isRecord(stored) || stored.format !== FORMAT)
    throw refusal('it is not from cqlts dump. Check the folder.');
  if (stored.version !== 1 && stored.version !== VERSION)
    throw refusal(`it has version ${String(stored.version)}, which needs a later cqlts. Upgrade.`);
  const fault = faultIn(stored, SHAPE);
  if (fault) throw refusal(`${fault}, which no dump holds. Copy the dump again.`);
  const manifest = stored as unknown as Manifest;
  const files = manifest.tables.flatMap(({ parts }) => parts.map(({ file }) => file));
  for (const { name, rows, parts } of manifest.tables) {
    if (
      parts.length === 0 ||
      rows !== sumOf(parts, (part) => part.rows) ||
      new Set(files).size < files.length
    )
      throw refusal(`the parts of ${name} do not add up to its rows. Copy the dump again.`);
  }
  const { checksum, ...content } = manifest;
  if ((manifest.version > 1 || checksum !== undefined) && checksum !== checksumOf(content))
    throw refusal('it has changed since the dump was made, as its checksum differs. Copy the dump again.');
  return manifest;
}

import { ChangedError } from '../../core/errors.js';
import { qualifiedName, quoteName } from '../../cql/quote.js';
import type { Table } from '../../cql/table.js';
import { userTypesIn } from '../../cql/types.js';
import type { Queryable, Row } from '../queryable.js';
import { hasCode } from '../server-error.js';
import { text } from './rows.js';
import type { Truncation } from './truncation.js';

/** What tells a table from another of its name, and from what it was before a change. */
export interface TableVersion {
  /** Changes when the table is dropped and created again. Undefined if there is no such table. */
  readonly id?: string;
  /** By name, each column's type and role. */
  readonly columns: ReadonlyMap<string, string>;
  /** By name, when a column was last dropped. One that was added again has lost its values. */
  readonly dropped: ReadonlyMap<string, string>;
  /** The columns in whose place this user reads masks, if that was asked. */
  readonly masked?: readonly string[];
  /** Undefined if the server does not tell of a TRUNCATE. */
  readonly truncation?: Truncation;
}

export async function readTableVersion(session: Queryable, table: Table): Promise<TableVersion> {
  const select = (from: string, name = 'table_name', value = table.name): Promise<Row[]> =>
    session.query(`SELECT * FROM system_schema.${from} WHERE keyspace_name = ? AND ${name} = ?`, [
      table.keyspace,
      value,
    ]);
  const askedAt = Date.now();
  const typeNames = new Set(table.columns.flatMap(({ type }) => userTypesIn(type)));
  const [[stored], columns, dropped, [local], types] = await Promise.all([
    select(table.isView ? 'views' : 'tables', table.isView ? 'view_name' : 'table_name'),
    select('columns'),
    select('dropped_columns').catch(whereAbsent),
    session.query("SELECT host_id, truncated_at FROM system.local WHERE key='local'").catch(whereAbsent),
    Promise.all([...typeNames].map((name) => select('types', 'type_name', name))),
  ]);
  const id = stored && text(stored.id);
  // A user-defined type keeps its name when its fields change.
  const fieldsIn = (name: string): unknown[] => {
    const used = table.columns.flatMap((column) => (column.name === name ? userTypesIn(column.type) : []));
    return types.flat().flatMap((row) => (used.includes(text(row.type_name)) ? row.field_names : []));
  };
  const record = (local?.truncated_at as Record<string, Buffer> | null)?.[id];
  return {
    id,
    columns: new Map(
      columns.map((row) => [
        text(row.column_name),
        [row.type, row.kind, fieldsIn(text(row.column_name))].join(),
      ]),
    ),
    dropped: new Map(dropped.map((row) => [text(row.column_name), String(Number(row.dropped_time))])),
    truncation: local && { node: text(local.host_id), record: record?.toString('hex'), askedAt },
  };
}

/** Hosted services lack some of Cassandra's system tables. */
function whereAbsent(error: unknown): Row[] {
  if (hasCode(error, 'invalid', 'unauthorized')) return [];
  throw error;
}

/**
 * Throws unless the table and these columns are what they were. Returns the names of the columns that it has gained.
 * @param wasTruncated What `wasTruncatedSince` has found.
 */
export function checkUnchanged(
  table: Table,
  then: TableVersion,
  now: TableVersion,
  columns: readonly string[],
  wasTruncated = false,
): string[] {
  const change = changeOf(then, now, columns) ?? (wasTruncated ? 'it was truncated' : undefined);
  if (change === undefined) return [...now.columns.keys()].filter((name) => !then.columns.has(name));
  const what = `${qualifiedName(table)} changed while the job ran: ${change}`;
  throw new ChangedError(
    `${what}. Some rows may be missing or incomplete, so run the job again from the start.`,
    what,
  );
}

function changeOf(then: TableVersion, now: TableVersion, columns: readonly string[]): string | undefined {
  if (now.id !== then.id) return now.id === undefined ? 'it was dropped' : 'it was dropped and created again';
  for (const name of columns) {
    const column = `its column ${quoteName(name)}`;
    if (then.columns.has(name) && !now.columns.has(name)) return `${column} was dropped or renamed`;
    if (now.dropped.get(name) !== then.dropped.get(name)) return `${column} was dropped and added again`;
    if (now.columns.get(name) !== then.columns.get(name)) return `the type of ${column} was altered`;
    if (now.masked?.includes(name) && !then.masked?.includes(name))
      return `this user now reads masks in place of ${column}, and needs the UNMASK permission`;
  }
  return undefined;
}

import { askAnyNode } from '../../cluster/any-node.js';
import { hasFeature } from '../../cluster/releases.js';
import type { TableAccess } from '../../cluster/request-scheduler.js';
import { maskedColumns } from '../../cluster/schema/masks.js';
import { checkUnchanged, readTableVersion, type TableVersion } from '../../cluster/schema/table-version.js';
import { wasTruncatedSince } from '../../cluster/schema/truncation.js';
import { ServerCode } from '../../cluster/server-error.js';
import type { Session } from '../../cluster/session.js';
import { targetOf, type Target } from '../../cluster/targets.js';
import type { Consistency } from '../../core/consistency.js';
import type { RequestOptions, ScanOptions } from '../../core/copy-options.js';
import { ChangedError, CqltsError } from '../../core/errors.js';
import { qualifiedName, quoteName } from '../../cql/quote.js';
import { isKey, type Table } from '../../cql/table.js';
import { isCollection, isMultiCell } from '../../cql/types.js';
import { capsOf, type Caps } from '../../pacing/request-throttler.js';
import { readFilter } from '../../sources/table/filter.js';
import { isOnRing, type ScanRange, splitRing } from '../../sources/table/ranges.js';
import type { TableRead } from '../../sources/table/table-source.js';
import { defaultLevel, type TableUse } from './default-consistency.js';
import { narrowRead, tryStatement } from './probe-statements.js';

/** A keyspace, or one table of it, on a server that has been reached. */
export interface Endpoint {
  readonly session: Session;
  readonly keyspace: string;
  readonly table?: string;
  readonly consistency?: Consistency;
  /** Shows a warning only once, however many tables give rise to it. */
  warnOnce?(message: string): void;
}

const METERED_TABLES_AT_ONCE = 4;

export function kindOf({ session }: Endpoint): Target {
  return targetOf(session.settings, session.server);
}

/** Identifies the endpoint in the name of a checkpoint, so its form must not change. */
export function addressKeyOf({ session, keyspace, table = '' }: Endpoint): string {
  return `${session.settings.host}:${session.settings.port}/${keyspace}/${table}`;
}

async function refusesFrozenTimes(session: Session, table: Table): Promise<boolean> {
  const frozen = table.columns.find(
    (column) => !isKey(column) && isCollection(column.type) && !isMultiCell(column.type),
  );
  if (!frozen || hasFeature(session.server, 'frozenTimes')) return false;
  const error = await tryStatement(
    session,
    narrowRead(session, table, [`writetime(${quoteName(frozen.name)})`]),
  );
  return error?.code === ServerCode.invalid;
}

/** For a command that reads its tables in turn. A table's access is refused if its columns have changed by then. */
export async function accessInTurn(
  endpoint: Endpoint,
  tables: readonly Table[],
  use?: TableUse,
): Promise<(table: Table) => Promise<TableAccess>> {
  const planned = new Map<Table, TableVersion>();
  for (const table of tables) planned.set(table, await versionFor(endpoint.session, table, use));
  return (table) => accessTo(endpoint, table, use, planned.get(table));
}

/** @param planned The table as it was when its schema was read, if that was a while ago. */
export async function accessTo(
  endpoint: Endpoint,
  table: Table,
  use: TableUse = 'read',
  planned?: TableVersion,
): Promise<TableAccess> {
  const { session } = endpoint;
  const [ring, now] = await Promise.all([session.ring(table.keyspace), versionFor(session, table, use)]);
  const { columns, masked } = planned ?? now;
  const version = { ...now, columns, masked };
  checkUnchanged(table, version, now, [...version.columns.keys()]);
  const server = { ...session.server, refusesFrozenTimes: await refusesFrozenTimes(session, table) };
  const { consistency, warning } = endpoint.consistency
    ? { consistency: endpoint.consistency, warning: undefined }
    : await defaultLevel(session, table, ring, use);
  if (warning) endpoint.warnOnce?.(warning);
  return {
    table,
    cluster: { settings: session.settings, server, ring },
    consistency,
    async confirm(columns) {
      const { last, wasTruncated } = await askAnyNode(session, ring.nodes, async (node) => {
        const last = await versionFor(node, table, use);
        return {
          last,
          wasTruncated: await wasTruncatedSince(version.truncation, last.truncation, node, ring.nodes),
        };
      });
      const gained = checkUnchanged(table, version, last, columns, wasTruncated);
      // The nodes of a hosted service come and go, and keep no record of a TRUNCATE.
      if (wasTruncated !== undefined || kindOf(endpoint).schema.managed) return gained;
      const doubt = `${qualifiedName(table)} may have been truncated while the job ran: the node that it began on is away, and the one that answers cannot tell`;
      throw new ChangedError(`${doubt}. Check the table, and run the job again from the start.`, doubt);
    },
  };
}

/** A mask changes only what is read. */
async function versionFor(session: Session, table: Table, use?: TableUse): Promise<TableVersion> {
  const [version, masked] = await Promise.all([
    readTableVersion(session, table),
    use === 'write' ? undefined : maskedColumns(session, table),
  ]);
  return { ...version, masked };
}

/** The same for a table by whatever address it is reached. Two clusters may have tables of one id. */
export async function tableIdentity(session: Session, table: Table): Promise<string> {
  const [{ id }, { nodes }] = await Promise.all([
    readTableVersion(session, table),
    session.ring(table.keyspace),
  ]);
  return `${id} ${session.server.clusterName} ${nodes.map(({ hostId }) => hostId).sort()[0]}`;
}

/** Plans the token ranges for reading a table: the whole ring, or the part between `bounds`. */
export function tableRead(
  access: TableAccess,
  where?: string,
  bounds: Pick<ScanOptions, 'beginToken' | 'endToken'> = {},
): TableRead {
  const { table, cluster } = access;
  const hasBounds = (bounds.beginToken ?? bounds.endToken) !== undefined;
  if (table.virtual && hasBounds)
    throw new CqltsError('A virtual table has no token ranges. Leave out BEGINTOKEN and ENDTOKEN.');
  const filter = where === undefined ? undefined : readFilter(table, where);
  const split: ScanRange[] = isOnRing(table) || hasBounds ? splitRing(cluster, bounds) : [{}];
  const ranges = filter?.splits === false ? [{ after: split[0].after, upTo: split.at(-1)?.upTo }] : split;
  return { ...access, filter, ranges };
}

/** The rate limits for an endpoint's tables. There are none if only `other` charges request units. */
export function capsFor(endpoint: Endpoint, other: Endpoint | undefined, options: RequestOptions): Caps {
  return other && kindOf(other).metered && !kindOf(endpoint).metered ? {} : capsOf(options);
}

/** One table keeps Cassandra busy. A hosted service may provision throughput for each table, so several run at once. */
export function tablesAtOnce(...endpoints: readonly (Endpoint | undefined)[]): number {
  return endpoints.some((endpoint) => endpoint && kindOf(endpoint).metered) ? METERED_TABLES_AT_ONCE : 1;
}

import { readPage } from '../../cluster/lane/replies.js';
import { query } from '../../cluster/lane/requests.js';
import type { RequestScheduler, TableAccess } from '../../cluster/request-scheduler.js';
import { selectionOf, type Selection } from '../../cluster/selection.js';
import { ByteWriter } from '../../core/byte-writer.js';
import { CqltsError, PermanentError } from '../../core/errors.js';
import { giveBackRows, type RowChunk } from '../../core/rows.js';
import { qualifiedName, quoteName } from '../../cql/quote.js';
import { isCounterTable, type Column } from '../../cql/table.js';
import { withTimeFields, type RowField } from '../../rows/fields.js';
import type { RowView } from '../../rows/row-view.js';
import { Router } from './router.js';
import type { RowFeed } from './row-feed.js';
import { readLevel, UNITS_PER_READ } from './row-reader.js';

/** The table's other rows may be far larger than those that are looked for. */
const LARGEST_REPLY_BYTES = 4 * 1024 * 1024;

export interface BulkReply {
  /** In borrowed memory. Absent if the read failed. */
  readonly rows?: RowChunk;
  /** The server refused a request of this form or size, or warned of it. */
  readonly isUnwelcome: boolean;
}

interface BulkRead {
  readonly where: string;
  readonly values: readonly Buffer[];
  readonly limit: number;
}

/** Reads what a table has in the place of many rows of a feed with one request. A reply may lack any of them. */
export class BulkReader {
  /** Of the rows that are read: the primary key, the cells, and their times. */
  readonly fields: readonly RowField[];
  /** The cells that the rows of one `readKeys` must have in common: CQL takes a list only for the rest of the key. */
  readonly sharedKey: readonly number[];
  private readonly listedKey: readonly number[];
  private readonly selection: Selection;
  private readonly router: Router;

  /** @param cells The indexes of the feed's fields to read besides the key. */
  constructor(
    private readonly scheduler: RequestScheduler,
    private readonly access: TableAccess,
    private readonly feed: RowFeed,
    cells: readonly number[],
  ) {
    const { fields, partition, clustering, primaryKey } = feed.row;
    const columns = [...primaryKey, ...cells].map((cell) => fields[cell] as Column);
    const kept = isCounterTable(access.table) ? {} : { preserveWritetime: true, preserveTtl: true };
    this.fields = withTimeFields(access.table, columns, kept);
    this.selection = selectionOf(columns, kept, access.cluster.server);
    this.sharedKey = clustering.length > 0 ? partition : partition.slice(0, -1);
    this.listedKey = primaryKey.slice(this.sharedKey.length);
    this.router = new Router(access.cluster);
  }

  /** The first rows of the partitions whose tokens lie between those of two rows. */
  readRange(first: number, last: number, limit: number): Promise<BulkReply> {
    const { partition } = this.feed.row;
    const token = `token(${this.namesOf(partition).join(', ')})`;
    const bound = `token(${partition.map(() => '?').join(', ')})`;
    const values = [first, last].flatMap((id) => valuesOf(this.feed.view(id), partition));
    return this.read(first, { where: `${token} >= ${bound} AND ${token} <= ${bound}`, values, limit });
  }

  /** The first rows of the partitions of these rows, whose partition key is one column. */
  readPartitions(ids: readonly number[], rowsEach: number): Promise<BulkReply> {
    const { partition } = this.feed.row;
    const where = `${this.namesOf(partition)[0]} IN ? PER PARTITION LIMIT ${rowsEach}`;
    return this.read(ids[0], { where, values: [this.listOf(ids, partition)], limit: ids.length * rowsEach });
  }

  /** @param ids Rows with whole keys. */
  readKeys(ids: readonly number[]): Promise<BulkReply> {
    const { feed, listedKey } = this;
    const equalKey = ids.length > 1 ? this.sharedKey : feed.row.primaryKey;
    const conditions = this.namesOf(equalKey).map((name) => `${name} = ?`);
    const values = valuesOf(feed.view(ids[0]), equalKey);
    if (ids.length > 1) {
      const names = this.namesOf(listedKey).join(', ');
      conditions.push(listedKey.length > 1 ? `(${names}) IN ?` : `${names} IN ?`);
      values.push(this.listOf(ids, listedKey));
    }
    return this.read(ids[0], { where: conditions.join(' AND '), values, limit: ids.length });
  }

  /** A list of values or, for several columns, of tuples. */
  private listOf(ids: readonly number[], cells: readonly number[]): Buffer {
    const out = new ByteWriter(1024);
    out.int32(ids.length);
    for (const id of ids) {
      const row = this.feed.view(id);
      const tuple = cells.length > 1 ? out.beginCell() : undefined;
      for (const cell of cells) row.copy(cell, out);
      if (tuple !== undefined) out.endCell(tuple);
    }
    return out.view();
  }

  /** @param first The row by which a node is chosen. */
  private async read(first: number, { where, values, limit }: BulkRead): Promise<BulkReply> {
    const { scheduler, selection, access } = this;
    const cql = `SELECT ${selection.selectors.join(', ')} FROM ${qualifiedName(access.table)} WHERE ${where} LIMIT ${limit}`;
    const request = {
      ...query({ cql, values, consistency: readLevel(access.consistency) }),
      largestReply: LARGEST_REPLY_BYTES,
    };
    const nodes = access.cluster.ring.nodes.length > 0 ? [this.router.nodeOf(this.feed.view(first))] : [];
    try {
      const reply = await scheduler.call(
        (failure) => {
          // What has timed out, or met too many tombstones, would do so again.
          if (failure?.kind === 'transient') throw new CqltsError(failure.message);
          return { request, nodes, rows: 0, estimate: UNITS_PER_READ, isOptional: true };
        },
        { outlastsStop: true },
      );
      scheduler.progressed();
      if (reply.droppedBytes !== undefined) return { isUnwelcome: true };
      const page = readPage(reply).rows;
      const rows = selection.convert(page);
      if (rows !== page) giveBackRows(page);
      return { rows, isUnwelcome: reply.warnings.some((warning) => /guardrail|tombstone/i.test(warning)) };
    } catch (error) {
      if (!(error instanceof CqltsError) && error !== scheduler.stoppedBy) throw error;
      return { isUnwelcome: error instanceof PermanentError };
    }
  }

  private namesOf(cells: readonly number[]): string[] {
    return cells.map((cell) => quoteName(this.feed.row.fields[cell].name));
  }
}

function valuesOf(row: RowView, cells: readonly number[]): Buffer[] {
  return cells.map((cell) => row.value(cell));
}

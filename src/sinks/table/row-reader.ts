import { readPage } from '../../cluster/lane/replies.js';
import { query } from '../../cluster/lane/requests.js';
import type { CallOptions, RequestScheduler, TableAccess } from '../../cluster/request-scheduler.js';
import { selectionOf, type Selection } from '../../cluster/selection.js';
import type { Consistency } from '../../core/consistency.js';
import { CqltsError } from '../../core/errors.js';
import { giveBackRows } from '../../core/rows.js';
import { qualifiedName, quoteName } from '../../cql/quote.js';
import type { Column } from '../../cql/table.js';
import type { KeptTimes } from '../../rows/fields.js';
import { RowView } from '../../rows/row-view.js';

export const MAX_KEYS = 100;
const REQUESTS_AT_ONCE = { metered: 256, other: 32 };
export const UNITS_PER_READ = 3;
/** In place of the levels that are only for writes. */
const READ_LEVELS: Partial<Record<Consistency, Consistency>> = { ANY: 'ONE', EACH_QUORUM: 'LOCAL_QUORUM' };
/** Equal values of these types may have other bytes, as 1.0 and 1.00 have, so a reply cannot be matched by its key. */
const INEXACT_TYPES = ['decimal', 'varint', 'udt', 'tuple', 'list', 'set', 'map', 'custom'];

export function readLevel(level: Consistency): Consistency {
  return READ_LEVELS[level] ?? level;
}

interface Lookup {
  readonly key: readonly Buffer[];
  resolve(row: Buffer | undefined): void;
  reject(error: unknown): void;
}

interface ReadOptions extends CallOptions {
  level(): Consistency;
}

/** Reads rows by their keys. Those that are asked for together share a request, where the server allows it. */
export class RowReader {
  private readonly row: RowView;
  private readonly selection: Selection;
  private readonly waiting: Lookup[] = [];
  private inFlight = 0;
  private maxKeys: number;

  /** @param columns What a row that is read holds, before its times. They include the primary key. */
  constructor(
    private readonly scheduler: RequestScheduler,
    access: TableAccess,
    columns: readonly Column[],
    kept: KeptTimes,
    private readonly options: ReadOptions = { level: () => access.consistency },
  ) {
    const { primaryKey } = (this.row = new RowView(access.table, columns));
    this.selection = selectionOf(columns, kept, access.cluster.server);
    this.maxKeys = primaryKey.some((cell) => INEXACT_TYPES.includes(columns[cell].type.kind)) ? 1 : MAX_KEYS;
  }

  /** @param key The primary key, or the partition key for the partition's first row. */
  read(key: readonly Buffer[]): Promise<Buffer | undefined> {
    return new Promise((resolve, reject) => {
      if (this.waiting.push({ key, resolve, reject }) === 1) setImmediate(() => this.sendWaiting());
    });
  }

  private sendWaiting(): void {
    const most = REQUESTS_AT_ONCE[this.scheduler.target.metered ? 'metered' : 'other'];
    while (this.waiting.length > 0 && this.inFlight < most) void this.send(...this.takeGroup());
  }

  /** With an IN for each key column, the server looks for every combination of their values. */
  private takeGroup(): [group: Lookup[], choices: Buffer[][]] {
    const { waiting, row } = this;
    const isWhole = ({ key }: Lookup): boolean => key.length === row.primaryKey.length;
    // A metered server charges more for a read that spans partitions.
    const maxKeys = this.scheduler.target.metered || !isWhole(waiting[0]) ? 1 : this.maxKeys;
    const choices = waiting[0].key.map((part) => new Map([[part.toString('latin1'), part]]));
    let count = 1;
    for (; count < Math.min(waiting.length, maxKeys) && isWhole(waiting[count]); count++) {
      const { key } = waiting[count];
      const parts = key.map((part) => part.toString('latin1'));
      if (product(choices.map((known, at) => known.size + Number(!known.has(parts[at])))) > maxKeys) break;
      for (const [at, known] of choices.entries()) known.set(parts[at], key[at]);
    }
    return [waiting.splice(0, count), choices.map((known) => [...known.values()])];
  }

  private async send(group: readonly Lookup[], choices: readonly Buffer[][]): Promise<void> {
    const combinations = product(choices.map(({ length }) => length));
    const askForFewer = (): void => void (this.maxKeys = Math.min(this.maxKeys, combinations >> 1 || 1));
    this.inFlight++;
    try {
      const rows = await this.select(choices, combinations, askForFewer);
      const only = combinations === 1 ? [...rows.values()].at(0) : undefined;
      for (const { key, resolve } of group) resolve(only ?? rows.get(identityOf(key)));
    } catch (error) {
      // A guardrail limits IN, and older servers refuse it on a clustering column beside a collection.
      if (combinations > 1 && error instanceof CqltsError && !this.scheduler.stoppedBy) {
        askForFewer();
        this.waiting.unshift(...group);
      } else for (const { reject } of group) reject(error);
    }
    this.inFlight--;
    this.sendWaiting();
  }

  private async select(
    choices: readonly Buffer[][],
    limit: number,
    onGuardrailWarning: () => void,
  ): Promise<Map<string, Buffer>> {
    const { scheduler, row, selection } = this;
    const conditions = choices.map(({ length }, at) => {
      const name = quoteName(row.fields[row.primaryKey[at]].name);
      return length > 1 ? `${name} IN (${'?, '.repeat(length - 1)}?)` : `${name} = ?`;
    });
    const cql = `SELECT ${selection.selectors.join(', ')} FROM ${qualifiedName(row.table)} WHERE ${conditions.join(' AND ')} LIMIT ${limit}`;
    const consistency = readLevel(this.options.level());
    const rows = new Map<string, Buffer>();
    let pagingState: Buffer | undefined;
    do {
      const request = query({ cql, values: choices.flat(), consistency, pagingState });
      const reply = await scheduler.call(
        () => ({ request, rows: 0, estimate: UNITS_PER_READ }),
        this.options,
      );
      scheduler.progressed();
      if (reply.warnings.some((warning) => /guardrail/i.test(warning))) onGuardrailWarning();
      const page = readPage(reply);
      const converted = selection.convert(page.rows);
      for (let index = 0; index < converted.count; index++) {
        const bytes = Buffer.from(
          converted.bytes.subarray(converted.offsets[index], converted.offsets[index + 1]),
        );
        row.load(bytes, 0);
        rows.set(
          identityOf(row.primaryKey.map((cell) => (row.length(cell) < 0 ? null : row.value(cell)))),
          bytes,
        );
      }
      if (converted !== page.rows) giveBackRows(converted);
      giveBackRows(page.rows);
      pagingState = page.pagingState;
    } while (pagingState && rows.size < limit);
    return rows;
  }
}

function product(factors: readonly number[]): number {
  return factors.reduce((result, factor) => result * factor, 1);
}

function identityOf(key: readonly (Buffer | null)[]): string {
  return key.map((part) => `${part?.length} ${part?.toString('latin1')}`).join('');
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { RequestScheduler } from '../../cluster/request-scheduler.js';
import { NULL_LENGTH } from '../../core/rows.js';
import { qualifiedName, quoteName } from '../../cql/quote.js';
import { defaultTtlOf } from '../../cql/schema.js';
import { isCollection, isMultiCell, type CqlType } from '../../cql/types.js';
import { WRITTEN, type RowOutcome } from '../../pipeline/contracts.js';
import { NEVER, TableRow, ttlFor, type Expiry } from '../../rows/meaning.js';
import { isSameValue, lacksParts } from './collection-parts.js';
import { isRecent, listWritetime } from './list-times.js';
import { isNearExpiry, RowLookup, type RowAt, type StoredCell, type StoredRow } from './row-lookup.js';
import { StoredCollection } from './stored-collection.js';
import type { WritePlan } from './write-plan.js';

/** A replica may lag behind the one that took the write, and an application deletes on one side before the other. */
const PAUSES_MS = [250, 750, 2000];
/** A cell that expires so soon may be gone when it is read. */
const EXPIRY_SLACK_MS = 3000;
const MAX_NAMED_KEYS = 5;
/** Stands among the cells for the existence of a row that is only a key. */
const KEY = -1;

const NEWER: RowOutcome = { kind: 'written', found: 'newer' };
const HIDDEN: RowOutcome = { kind: 'written', found: 'hidden' };

/** A row that the server has acknowledged. */
export interface SentRow extends RowAt {
  readonly sentAt: number;
  readonly uncertainTries: number;
  /** The lists that were left out of the write, because the table had them. */
  readonly storedLists: readonly number[];
}

/** The cells in whose place the table has a later value, and those that it should show and does not. */
type Findings = Record<'newer' | 'hidden', number[]>;

/** Whether a stored value may have to be corrected before it is judged. */
const isCorrectable = (type: CqlType): boolean => isCollection(type) || isMultiCell(type);

/**
 * A server acknowledges a write with an old time even if a later deletion hides it. So this reads what was
 * written, corrects the collections that have merged with their earlier copies, and finds what does not show.
 * A counter that was once deleted goes wrong in the same silent way.
 */
export class ReadBack {
  /** The first few rows that do not show. */
  readonly hiddenKeys: string[] = [];
  /** The indexes of the fields that are read besides the key. */
  readonly cells: readonly number[];
  private readonly row: TableRow;
  private readonly lists: readonly number[];
  private readonly defaultTtl: number;
  private readonly lookup: RowLookup;
  private sourceLookup?: Promise<RowLookup>;
  private hasWarnedOfList = false;

  /** @param openSource Connects to the cluster of `plan.source`. */
  constructor(
    private readonly scheduler: RequestScheduler,
    readonly plan: WritePlan,
    private readonly openSource: (source: NonNullable<WritePlan['source']>) => Promise<RequestScheduler>,
  ) {
    const row = (this.row = new TableRow(plan.table, plan.fields));
    const values = [...row.statics, ...row.regular];
    this.defaultTtl = defaultTtlOf(plan.table);
    this.lists = row.listsAmong(values);
    this.cells = plan.readBack === 'rows' ? values : this.lists;
    // After a stop the last rows are still read back, so that a resume need not write them again.
    this.lookup = new RowLookup(scheduler, plan, plan.fields, this.cells, { outlastsStop: true });
  }

  /** Whether the plan asks for this row to be checked. One that has `storedLists` always must be. */
  wants(bytes: Buffer, start: number): boolean {
    const { row, lists } = this;
    const { readBack, source } = this.plan;
    if (readBack === 'rows') return true;
    if (!readBack || lists.length === 0) return false;
    row.load(bytes, start);
    return lists.some(
      (cell) =>
        !row.isNull(cell) && (readBack === 'lists' || isRecent(row.writetime(cell) ?? 0n, source?.since)),
    );
  }

  /**
   * What `check` would find, if that is plain: each cell is stored byte for byte, or has a later value.
   * @param stored The table's row with the same key: its primary key, then `cells`, and their times.
   */
  compare(bytes: Buffer, start: number, sentAt: number, stored: TableRow): RowOutcome | undefined {
    const { row, cells } = this;
    row.load(bytes, start);
    let outcome = WRITTEN;
    for (let at = 0; at < cells.length; at++) {
      const cell = cells[at];
      const storedCell = row.primaryKey.length + at;
      if (row.isNull(cell)) {
        if (this.deletes(cell) && stored.length(storedCell) >= 0) return undefined;
        continue;
      }
      const asked = this.askedExpiry(sentAt, cell);
      const expiry = stored.expiry(storedCell);
      const isExpiryRight = asked === undefined || expiry === undefined || isNearExpiry(expiry, asked);
      if (isExpiryRight && row.hasSameCell(cell, stored, storedCell)) continue;
      const own = row.writetime(cell);
      const isNewer = own !== undefined && (stored.writetime(storedCell) ?? own) > own;
      if (!isNewer || isCorrectable(row.fields[cell].type) || !this.isLasting(sentAt, cell)) return undefined;
      outcome = NEWER;
    }
    return outcome;
  }

  async check(sent: SentRow): Promise<RowOutcome> {
    for (let round = 0; ; round++) {
      const findings = await this.examine(sent, await this.lookup.find(sent));
      if (findings.newer.some((cell) => this.lists.includes(cell))) this.warnOfNewerList(sent);
      if (this.plan.readBack !== 'rows') return WRITTEN;
      const hidden = findings.hidden.length > 0 ? await this.stillInSource(sent, findings.hidden) : [];
      if (hidden.length === 0) return findings.newer.length > 0 ? NEWER : WRITTEN;
      // Once the job has failed for certain, waiting would only slow it.
      if (round === PAUSES_MS.length || this.hiddenKeys.length > 0) return this.noteHidden(sent, hidden);
      await sleep(PAUSES_MS[round], undefined, { ref: false });
    }
  }

  private async examine(sent: SentRow, { exists, cells }: StoredRow): Promise<Findings> {
    const row = this.view(sent);
    const findings: Findings = { newer: [], hidden: [] };
    if (!exists && row.isKeyOnly && this.isLasting(sent.sentAt, KEY)) findings.hidden.push(KEY);
    const suspects = this.cells.filter((cell) => {
      if (this.deletes(cell)) return cells[cell];
      return (
        !row.isNull(cell) && this.isLasting(sent.sentAt, cell) && this.mayDiffer(sent, cell, cells[cell])
      );
    });
    for (const cell of suspects) {
      const finding = await this.judge(sent, cell, cells[cell]);
      if (finding) findings[finding].push(cell);
    }
    return findings;
  }

  private mayDiffer(sent: SentRow, cell: number, stored?: StoredCell): boolean {
    const { row } = this;
    const expiry = this.askedExpiry(sent.sentAt, cell);
    if (!isSameValue(row.fields[cell].type, row.value(cell), stored?.value)) return true;
    if (expiry === undefined) return false;
    // An equal list may have been written again to put off its expiry.
    if (!stored?.times) return expiry !== NEVER && sent.storedLists.includes(cell);
    return !isNearExpiry(stored.times.expiry, expiry);
  }

  /** Corrects the cell if it is a collection, and says why it still differs, if it does. */
  private async judge(sent: SentRow, cell: number, stored?: StoredCell): Promise<keyof Findings | undefined> {
    const row = this.view(sent);
    const [{ type }, value] = [row.fields[cell], row.value(cell)];
    let writetime = row.isNull(cell) ? undefined : row.writetime(cell);
    if (writetime === undefined) return stored && !row.hasCounters ? 'newer' : 'hidden';
    if (isCorrectable(type) && (stored || sent.storedLists.includes(cell))) {
      const collection = this.collectionAt(sent, cell, writetime, stored);
      await collection.correct();
      if (collection.isRight) return undefined;
      ({ stored, writetime } = collection);
    }
    if (!stored) return 'hidden';
    if (stored.times) return stored.times.writetime > writetime ? 'newer' : 'hidden';
    return lacksParts(type, value, stored.value) ? 'hidden' : 'newer';
  }

  private collectionAt(
    sent: SentRow,
    cell: number,
    writetime: bigint,
    stored?: StoredCell,
  ): StoredCollection {
    const { plan } = this;
    const row = this.view(sent);
    const key = row.statics.includes(cell) ? row.partition : row.primaryKey;
    const tries = sent.storedLists.includes(cell) ? 0 : sent.uncertainTries;
    const expiry = this.askedExpiry(sent.sentAt, cell);
    const write = {
      column: row.fields[cell],
      key: new Map(key.map((part) => [row.fields[part].name, row.value(part)])),
      value: row.value(cell),
      writetime: this.lists.includes(cell) ? listWritetime(writetime, tries, plan.source?.since) : writetime,
      isGuess: plan.guessedCollectionTimes ?? false,
      // One that has just expired still gets a second, since a TTL of 0 would keep it for ever.
      ttl: expiry === undefined ? undefined : Math.abs(Math.max(-1, ttlFor(expiry, Date.now()))),
      read: async () => (await this.lookup.find(sent)).cells[cell],
    };
    return new StoredCollection(this.scheduler, plan, write, stored);
  }

  /** What has changed in the source since it was read need not show: the application has changed both sides. */
  private async stillInSource(sent: SentRow, cells: readonly number[]): Promise<readonly number[]> {
    const { source, fields } = this.plan;
    if (!source) return cells;
    const { names } = source;
    const isFilled = (cell: number): boolean => names?.[cell] === null;
    this.sourceLookup ??= this.openSource(source).then((scheduler) => {
      const named = names ? fields.map((field, cell) => ({ ...field, name: names[cell] ?? '' })) : fields;
      return new RowLookup(
        scheduler,
        source,
        named,
        this.cells.filter((cell) => !isFilled(cell)),
      );
    });
    const now = await (await this.sourceLookup).find(sent);
    const row = this.view(sent);
    return cells.filter((cell) => {
      if (cell === KEY || isFilled(cell)) return now.exists;
      const [stored, writetime] = [now.cells[cell], row.writetime(cell)];
      const isRewritten = stored?.times && stored.times.writetime !== writetime;
      return !isRewritten && isSameValue(row.fields[cell].type, row.value(cell), stored?.value);
    });
  }

  private noteHidden(sent: SentRow, cells: readonly number[]): RowOutcome {
    const { hiddenKeys, row } = this;
    if (hiddenKeys.length >= MAX_NAMED_KEYS) return HIDDEN;
    const names = cells.filter((cell) => cell !== KEY).map((cell) => quoteName(row.fields[cell].name));
    const place = this.keyOf(sent) + (names.length > 0 ? ` (${names.join(', ')})` : '');
    if (hiddenKeys.push(place) === 1)
      this.scheduler.reporter.warn(
        `${qualifiedName(row.table)} does not show all that is written to it, first at ${place}.`,
      );
    return HIDDEN;
  }

  /** A list that loses its latest item in the source looks older than its copy. */
  private warnOfNewerList(sent: SentRow): void {
    if (this.hasWarnedOfList) return;
    this.hasWarnedOfList = true;
    this.scheduler.reporter.warn(
      `${qualifiedName(this.row.table)} keeps list items that are newer than the source's, first at ${this.keyOf(sent)}. verify --repair makes them the source's.`,
    );
  }

  /** Whether a cell of the loaded row was written as a deletion. */
  private deletes(cell: number): boolean {
    return this.row.length(cell) === NULL_LENGTH && !this.plan.options.nullToUnset;
  }

  /** What the write asked for a cell of the loaded row. Undefined if it left that to the table's default TTL. */
  private askedExpiry(sentAt: number, cell: number): Expiry {
    const own = cell === KEY ? undefined : this.row.expiry(cell);
    const ttl = this.plan.options.ttl ?? (this.defaultTtl ? undefined : 0);
    return own ?? (ttl === undefined ? undefined : ttl ? sentAt + ttl * 1000 : NEVER);
  }

  /** Whether a cell of the loaded row was sure not to have expired when it was read back. */
  private isLasting(sentAt: number, cell: number): boolean {
    const expiry = this.askedExpiry(sentAt, cell) ?? sentAt + this.defaultTtl * 1000;
    return expiry > Date.now() + EXPIRY_SLACK_MS;
  }

  private keyOf(sent: SentRow): string {
    const row = this.view(sent);
    return row.describe(row.isStaticOnly ? row.partition : row.primaryKey);
  }

  private view({ bytes, start }: RowAt): TableRow {
    this.row.load(bytes, start);
    return this.row;
  }
}

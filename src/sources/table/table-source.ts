import { RequestScheduler, type TableAccess } from '../../cluster/request-scheduler.js';
import { ByteWriter } from '../../core/byte-writer.js';
import type { ScanOptions } from '../../core/copy-options.js';
import type { Reporter } from '../../core/reporter.js';
import { giveBackRows, sliceRows, type RowChunk } from '../../core/rows.js';
import type { Usage } from '../../core/usage.js';
import { qualifiedName, quoteName } from '../../cql/quote.js';
import type { Column } from '../../cql/table.js';
import type { RowWriter } from '../../formats/text/row-writer.js';
import { FORMATS } from '../../formats/registry.js';
import type { Caps } from '../../pacing/request-throttler.js';
import type { OpenSource, OriginalRow, Source, SourceChunk } from '../../pipeline/contracts.js';
import { withTimeFields, type KeptTimes, type RowField } from '../../rows/fields.js';
import { RowView } from '../../rows/row-view.js';
import type { Filter } from './filter.js';
import { canSplit, tokenOfOnlyKey } from './large-partition.js';
import { RangeProgress, type RangePosition } from './range-progress.js';
import type { ScanRange } from './ranges.js';
import { selectionOf } from '../../cluster/selection.js';
import { StaticCounters } from './static-counters.js';
import { SCANS_PER_NODE, TableScanner } from './table-scanner.js';

/** Which rows of a table to read. Plain data, so that a Spark task can get it as JSON. */
export interface TableRead extends TableAccess {
  readonly ranges: readonly ScanRange[];
  readonly filter?: Filter;
}

export interface TableSourcePlan extends TableRead {
  readonly columns: readonly Column[];
  readonly kept?: KeptTimes;
  /** Its ranges may be cut after large partitions, when the sink asks for more keys at once. */
  readonly maySplit?: boolean;
  readonly options: Omit<ScanOptions, 'beginToken' | 'endToken'>;
}

export interface TablePosition {
  /** The unfinished token ranges. */
  readonly ranges: readonly RangePosition[];
}

/** Pages of a range that may wait behind an unsettled row. Each costs memory, and room in the checkpoint. */
const OPEN_PAGES = 4;

/** Reads a table by token ranges. Each page of results is a chunk. */
export function tableSource(plan: TableSourcePlan, caps: Caps): OpenSource<TablePosition> {
  return async (control, position) => {
    const { cluster, table, columns, kept = {}, options } = plan;
    const fields = withTimeFields(table, columns, kept);
    const limits = { caps, options, timeout: options.pageTimeout, busyPerNode: SCANS_PER_NODE };
    const scheduler = await RequestScheduler.open({ ...control, ...limits, cluster });
    return new TableSource(plan, fields, scheduler, control.reporter, position?.ranges ?? plan.ranges);
  };
}

/** After a scan: throws if the table changed meanwhile, and warns if it gained a column that was not read. */
export async function confirmRead(plan: TableSourcePlan, reporter: Pick<Reporter, 'warn'>): Promise<void> {
  const { table, columns } = plan;
  const gained = (await plan.confirm?.(columns.map(({ name }) => name))) ?? [];
  if (gained.length === 0 || columns.length < table.columns.length) return;
  reporter.warn(
    `${qualifiedName(table)} gained the column ${gained.map(quoteName).join(', ')} while the job ran, which was not read.`,
  );
}

class TableSource implements Source<TablePosition> {
  private readonly row: RowView;
  private readonly ranges: RangeProgress[];
  private readonly scanner: TableScanner;
  private csv?: RowWriter;
  private isSplitting = false;

  constructor(
    private readonly plan: TableSourcePlan,
    readonly fields: readonly RowField[],
    private readonly scheduler: RequestScheduler,
    private readonly reporter: Pick<Reporter, 'warn'>,
    ranges: readonly RangePosition[],
  ) {
    const { table, columns, kept = {}, cluster } = plan;
    this.row = new RowView(table, fields);
    this.ranges = ranges.map((range) => new RangeProgress(range, this.row));
    this.scanner = new TableScanner(scheduler, {
      ...plan,
      ranges: this.ranges.map(({ start }) => start),
      selection: selectionOf(columns, kept, cluster.server),
      staticCounters: StaticCounters.among(table, columns),
    });
  }

  get usage(): Usage {
    return this.scheduler.usage;
  }

  get fraction(): number {
    return Math.max(0, 1 - this.scanner.rangesLeft / this.plan.ranges.length);
  }

  spreadKeys(): void {
    this.scanner.spread();
    this.isSplitting = Boolean(this.plan.maySplit) && canSplit(this.plan, this.scheduler.target);
  }

  read(take: (chunk: SourceChunk) => Promise<void>): Promise<void> {
    const { scheduler } = this;
    return this.scanner.run(async (rows, stream, rest) => {
      const range = this.ranges[stream];
      const page = range.enter(rows, rest);
      const shorter = this.isSplitting && rest ? await this.splitAfterKey(range, rows, rest) : undefined;
      const delivery = take({
        rows,
        stream,
        states: page.states,
        original: (index) => this.original(sliceRows(rows, index, index + 1)),
        settled() {
          range.settle(page);
          scheduler.changed.notify();
        },
        release: () => giveBackRows(rows),
      });
      await this.scanner.whileWaiting(delivery);
      while (range.openPages >= OPEN_PAGES && rest && !scheduler.stoppedBy) await scheduler.changed.wait();
      return shorter;
    });
  }

  position(): TablePosition {
    return { ranges: this.ranges.flatMap((range) => range.position() ?? []) };
  }

  confirm(): Promise<void> {
    return confirmRead(this.plan, this.reporter);
  }

  close(): void {
    this.scheduler.close();
  }

  /** If the page is all of one partition, what follows that partition becomes a range of its own. */
  private async splitAfterKey(
    range: RangeProgress,
    rows: RowChunk,
    rest: ScanRange,
  ): Promise<ScanRange | undefined> {
    if (range.hasInherited || range.wasCut || !this.scanner.wantsRanges) return undefined;
    const token = await tokenOfOnlyKey(this.scheduler, this.plan, this.row, rows);
    if (token === undefined) return undefined;
    range.endAt(token);
    if (token === rest.upTo) return undefined;
    const following = { after: token, upTo: rest.upTo };
    this.ranges.push(new RangeProgress(following, this.row));
    this.scanner.add(following);
    return { ...rest, upTo: token };
  }

  /** A row for an error file, as CSV that COPY FROM loads. */
  private original(single: RowChunk): OriginalRow {
    const { row } = this;
    const [csv, out] = [
      (this.csv ??= FORMATS.csv.rowWriter(this.fields, { header: true, emptyAsLiteral: true })),
      new ByteWriter(),
    ];
    csv.write(single, out);
    row.load(single.bytes, single.offsets[0]);
    return { place: row.describe(row.primaryKey), bytes: out.view(), preamble: Buffer.from(csv.header) };
  }
}

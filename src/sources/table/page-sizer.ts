import type { RowChunk } from '../../core/rows.js';

/** Small, since nothing is known yet of the rows' size. */
const FIRST_ROWS = 16;
const MAX_ROWS = 10_000;
/** Buffers come in powers of two, and a page that is a little longer than planned should still fit 512 KiB. */
const PAGE_BYTES = 448 * 1024;
/** A page is asked for in rows, so large rows can make it far longer than planned. Cosmos DB ends its own at 4 MB. */
const LARGEST_PAGE_BYTES = 5 * 1024 * 1024;
const FASTEST_GROWTH = 8;
/** For a range that has met rows much larger than those before them. */
const CAUTIOUS_GROWTH = 1.25;
const UNITS_PER_PAGE = 3;
const UNITS_PER_ROW = 0.1;

export interface PageSize {
  readonly pageSize: number;
  /** In request units. */
  readonly estimate: number;
  /** A reply of more bytes is dropped, and asked for again in smaller pages. */
  readonly largestReply?: number;
}

/** Chooses the rows of a page, so that pages are large and yet memory and request units flow evenly. */
export class PageSizer {
  private rows = FIRST_ROWS;
  private allowed = Infinity;
  private pageBytes = PAGE_BYTES;
  /** By range. The small rows of other ranges must not raise the size for one that has large rows. */
  private readonly ceilings = new Map<number, number>();

  constructor(private readonly given?: number) {}

  /** @param mostUnits What a page should cost at most. */
  next(range: number, mostUnits: number): PageSize {
    const affordable = Math.max(FIRST_ROWS, Math.floor((mostUnits - UNITS_PER_PAGE) / UNITS_PER_ROW));
    const wanted = this.given ?? Math.min(this.rows, affordable, this.ceilings.get(range) ?? Infinity);
    const pageSize = Math.min(wanted, this.allowed);
    const largestReply = this.given === undefined && pageSize > 1 ? LARGEST_PAGE_BYTES : undefined;
    return { pageSize, estimate: UNITS_PER_PAGE + pageSize * UNITS_PER_ROW, largestReply };
  }

  received(range: number, { offsets, count }: RowChunk): void {
    if (count === 0) return;
    const fitting = Math.ceil((this.pageBytes * count) / (offsets[count] - offsets[0]));
    this.rows = Math.min(MAX_ROWS, fitting, Math.max(this.rows, count * FASTEST_GROWTH));
    const ceiling = this.ceilings.get(range);
    if (ceiling !== undefined)
      this.ceilings.set(range, Math.min(fitting, Math.ceil(ceiling * CAUTIOUS_GROWTH)));
  }

  /** Makes the pages smaller from now on. */
  aimAt(pageBytes: number): void {
    this.rows = Math.ceil((this.rows * pageBytes) / this.pageBytes);
    this.pageBytes = pageBytes;
  }

  /** A reply was dropped for its length. How many rows it held is not known. */
  overflowed(range: number): void {
    this.ceilings.set(range, (this.rows = 1));
  }

  /** A page timed out or failed, as one that crosses many tombstones does. */
  failed(): void {
    this.rows = Math.ceil(this.rows / 4);
  }

  /** A guardrail allows no larger page. Returns whether this lowers the known limit. */
  limitTo(rows: number): boolean {
    const isLower = rows < this.allowed;
    if (isLower) this.allowed = rows;
    return isLower;
  }
}

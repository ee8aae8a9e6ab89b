import type { Statement, WriteRequest } from '../../cluster/lane/requests.js';
import type { TableRow } from '../../rows/meaning.js';
import type { InsertBinder } from './insert-binder.js';
import type { RowStatements } from './statements.js';

/** One INSERT for each row, stamped when it is sent. */
export class PlainInserts implements RowStatements {
  readonly verbatim?: Statement;
  private readonly values: readonly number[];

  constructor(
    private readonly row: TableRow,
    private readonly binder: InsertBinder,
    private readonly nullToUnset: boolean,
  ) {
    if (row.statics.length === 0 && !nullToUnset && !row.allowsShortKeys) this.verbatim = binder.whole();
    this.values = [...row.statics, ...row.regular];
  }

  add(request: WriteRequest, bytes: Buffer, start: number, end: number): void {
    const { row, binder } = this;
    if (this.verbatim) return row.copyRow(bytes, start, end, request.add(this.verbatim, row.fields.length));
    row.load(bytes, start);
    for (const cell of this.values) binder.chosen[cell] = Number(row.length(cell) >= 0 || !this.nullToUnset);
    binder.add(request, row.isStaticOnly);
  }
}

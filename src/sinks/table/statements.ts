import type { Statement, WriteRequest } from '../../cluster/lane/requests.js';

/** How a table's rows become statements. Values are always bound, never pasted into the text. */
export interface RowStatements {
  /** Present if every row is, byte for byte, the values of this one statement. */
  readonly verbatim?: Statement;
  /**
   * Adds the statements that store the row in `bytes[start, end)`: none if it has nothing to store.
   * @param uncertainTries How many earlier tries may have been applied.
   * @param omitted Cells with write times of their own that are to be left as they are.
   */
  add(
    request: WriteRequest,
    bytes: Buffer,
    start: number,
    end: number,
    uncertainTries: number,
    omitted?: readonly number[],
  ): void;
}

/** More prepared forms than this would crowd other clients' statements out of the server's cache. */
const MAX_PREPARED = 256;

/** The forms of a statement that a job has needed so far. */
export class StatementForms {
  private readonly forms = new Map<string | number, Statement>();

  constructor(private readonly prepared = true) {}

  get(key: string | number, cql: () => string): Statement {
    const known = this.forms.get(key);
    if (known) return known;
    if (this.forms.size >= MAX_PREPARED) return { cql: cql(), prepared: false };
    const statement = { cql: cql(), prepared: this.prepared };
    this.forms.set(key, statement);
    return statement;
  }
}

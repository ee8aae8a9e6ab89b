import { CqltsError } from '../../core/errors.js';
import { borrowCopy, giveBack, isBorrowed } from '../../core/memory.js';
import { BLOCK_BYTES, BlockBuilder, type Cut, type CutRules, type FoundRecords } from './block-builder.js';
import type { Cutter } from './cutter.js';

/** Some text, perhaps with the records that a worker found in it on the guess that it starts with a record. */
export type Piece = Buffer | { readonly bytes: Buffer; readonly records: FoundRecords };

/** Cuts text into blocks of whole records, and takes the pieces over. A block never waits for more input than is at hand. */
export async function* cutBlocks(
  pieces: AsyncIterable<Piece>,
  cutter: Cutter,
  rules: CutRules,
): AsyncGenerator<Cut> {
  const builder = new BlockBuilder(cutter, rules);
  let held: Buffer[] = [];
  let heldSize = 0;
  let nextAttempt = 0;
  let seen = 0;

  function* cutHeld(isLast: boolean, records?: FoundRecords): Generator<Cut> {
    const bytes = joined(held);
    cutter.feed(bytes, isLast);
    // What is left of an earlier piece shows that this one begins inside a record.
    if (records && held.length === 1) builder.adopt(records);
    while (builder.gather()) {
      const cut = builder.take(bytes, seen);
      yield { ...cut, text: borrowCopy([cut.text]) };
    }
    const rest = bytes.subarray(cutter.position);
    heldSize = rest.length;
    // The last block, which as a rule is the only one, gets the piece's own memory.
    if (builder.count > 0) {
      held = heldSize > 0 ? [borrowCopy([rest])] : [];
      const cut = builder.take(bytes, seen);
      yield isBorrowed(bytes) ? cut : { ...cut, text: borrowCopy([cut.text]) };
    } else {
      held = heldSize > 0 ? [rest] : [];
      if (heldSize === 0) giveBack(bytes);
    }
    // One byte more may be the CR of a line end.
    if (builder.overlongLine || heldSize > rules.maxRecordSize + 1) {
      throw new CqltsError(
        `${rules.file}, line ${builder.overlongLine ?? cutter.lineAtPosition}: the record is longer than ` +
          `${sizeText(rules.maxRecordSize)}. ${cutter.overrunHint()}MAXRECORDSIZE raises the limit.`,
      );
    }
    // An unfinished record is looked through again from its start, so a long one has to double first.
    nextAttempt = heldSize < BLOCK_BYTES ? 0 : Math.min(2 * heldSize, rules.maxRecordSize + 2);
  }

  for await (const piece of pieces) {
    const { bytes, records } = Buffer.isBuffer(piece) ? { bytes: piece, records: undefined } : piece;
    held.push(bytes);
    heldSize += bytes.length;
    seen += bytes.length;
    if (heldSize >= nextAttempt) yield* cutHeld(false, records);
    if (records) giveBack(records.spans);
  }
  yield* cutHeld(true);
  const flaw = cutter.flaw();
  if (flaw) throw new CqltsError(`${rules.file}, line ${cutter.lineAtPosition}: ${flaw}`);
}

export function joined(parts: readonly Buffer[]): Buffer {
  if (parts.length === 1) return parts[0];
  const whole = borrowCopy(parts);
  parts.forEach(giveBack);
  return whole;
}

function sizeText(bytes: number): string {
  return bytes % 2 ** 20 === 0 ? `${bytes / 2 ** 20} MiB` : `${bytes} bytes`;
}

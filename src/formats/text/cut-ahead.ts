// Only the text before a piece shows whether a record begins where the piece does. After a line break one nearly
// always does, so workers cut such pieces on that guess, and `cutBlocks` uses what they found if the guess was right.
import { borrowCopy, giveBack, isBorrowed } from '../../core/memory.js';
import type { Conversion, Convert } from '../../workers/conversion.js';
import { inOrder } from '../../workers/in-order.js';
import type { WorkerPool } from '../../workers/pool.js';
import { BlockBuilder, type CutRules, type FoundRecords } from './block-builder.js';
import { joined, type Piece } from './blocks.js';
import { CR, LF, type Cutter } from './cutter.js';

/** The output holds the spans and then the line offsets. There is none unless the records fit one block. */
type Findings = Pick<FoundRecords, 'length' | 'lines'> | undefined;

export type CutConversion<Layout> = Conversion<{ layout: Layout; rules: CutRules }, object, Findings>;

export function cutConversion<Layout>(
  name: string,
  cutterFor: (layout: Layout) => Cutter,
): CutConversion<Layout> {
  return {
    name,
    isSecondary: true,
    create({ layout, rules }) {
      const cutter = cutterFor(layout);
      const builder = new BlockBuilder(cutter, { ...rules, headerIndex: undefined });
      return (text, _, out) => {
        cutter.feed(text, false);
        builder.overlongLine = undefined;
        const isOneBlock = !builder.gather() && builder.overlongLine === undefined && builder.count > 0;
        const { spans, lineOffsets, line } = builder.take(text, text.length);
        for (const numbers of [spans, lineOffsets]) {
          if (isOneBlock) out.bytes(new Uint8Array(numbers.buffer, 0, numbers.byteLength));
          giveBack(numbers);
        }
        return isOneBlock ? { length: cutter.position, lines: cutter.lineAtPosition - line } : undefined;
      };
    },
  };
}

/** The same text, with the records of each piece while the pool has workers. It takes the pieces over. */
export function cutAhead(
  pieces: AsyncIterable<Buffer>,
  pool: WorkerPool,
  cut: Convert<object, Findings>,
): AsyncIterable<Piece> {
  async function withRecords(piece: Buffer): Promise<Piece> {
    if (pool.size === 0) return piece;
    const { input, output, findings } = await cut(isBorrowed(piece) ? piece : borrowCopy([piece]), {});
    if (!findings) {
      giveBack(output);
      return input;
    }
    const numbers = new Uint32Array(output.buffer, output.byteOffset, output.length / 4);
    const count = numbers.length / 3;
    const [spans, lineOffsets] = [numbers.subarray(0, 2 * count), numbers.subarray(2 * count)];
    return { bytes: input, records: { spans, lineOffsets, ...findings } };
  }
  return inOrder(wholeLines(pieces, pool), withRecords, () => pool.size + 1);
}

/** Moves an unfinished last line to the next piece. */
async function* wholeLines(pieces: AsyncIterable<Buffer>, pool: WorkerPool): AsyncGenerator<Buffer> {
  let rest: Buffer[] = [];
  for await (const piece of pieces) {
    const bytes = joined([...rest, piece]);
    const end = bytes.lastIndexOf(LF) + 1;
    // Where a CR ends lines, the rest may hold whole records, which must not wait for more input.
    const staysWhole = pool.size === 0 || end === 0 || end === bytes.length || bytes.includes(CR, end);
    rest = staysWhole ? [] : [borrowCopy([bytes.subarray(end)])];
    yield staysWhole ? bytes : bytes.subarray(0, end);
  }
  yield* rest;
}

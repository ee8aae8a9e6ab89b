import type { ByteWriter } from '../../core/byte-writer.js';
import { cellLength } from '../../core/rows.js';
import type { Field } from '../../cql/types.js';
import type { Codec } from '../../values/index.js';
import { inColumn, type RowWriter } from './row-writer.js';

/** How a format writes one column. */
export interface ColumnLayout {
  readonly field: Field;
  /** What stands before the value, null or not. */
  readonly prefix: Buffer;
  readonly codec: Codec;
  /** Whether a value of no bytes goes to the codec, rather than becoming null. */
  readonly takesEmpty: boolean;
  /** May rework the value, which runs from `start` to the end of `out`. */
  readonly protect?: (out: ByteWriter, start: number, column: number) => void;
}

/** The hot loop of every export: it formats each cell straight into the output, and allocates nothing. */
export function cellLoop(
  columns: readonly ColumnLayout[],
  nullText: string,
  recordEnd: string,
): RowWriter['write'] {
  const nullBytes = Buffer.from(nullText);
  const endBytes = Buffer.from(recordEnd);
  return ({ bytes, offsets, count }, out) => {
    let emptyAsNull = 0;
    let column = 0;
    try {
      for (let row = 0; row < count; row++) {
        let at = offsets[row];
        for (column = 0; column < columns.length; column++) {
          const { prefix, codec, takesEmpty, protect } = columns[column];
          writeMark(prefix, out);
          const length = cellLength(bytes, at);
          at += 4;
          if (length > 0 || (length === 0 && takesEmpty)) {
            const start = out.length;
            codec.format(bytes, at, (at += length), out);
            protect?.(out, start, column);
          } else {
            if (length === 0) emptyAsNull++;
            out.bytes(nullBytes);
          }
        }
        writeMark(endBytes, out);
      }
    } catch (error) {
      throw inColumn(error, columns[column].field);
    }
    return emptyAsNull;
  };
}

/** Nearly always one byte, which is quicker without the loop. */
function writeMark(mark: Buffer, out: ByteWriter): void {
  if (mark.length === 1) out.byte(mark[0]);
  else out.bytes(mark);
}

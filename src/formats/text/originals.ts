import type { Packed } from '../../core/rows.js';
import type { TextInput } from '../../streams/text-input.js';
import type { DetectedOptions, OriginalRecord } from '../records.js';
import type { Cut } from './block-builder.js';
import { CR, LF } from './cutter.js';

const LINE_END = Buffer.from('\n');
const CRLF = Buffer.from('\r\n');
const SPACE = 0x20;
/** Only in such a number could a point be taken for a separator of groups. */
const MAY_BE_GROUPED = /\d\.\d{3}(?!\d)/;

type Originals = (cut: Omit<Cut, 'share' | 'start'>, index: number) => OriginalRecord;

/** Gives a file's records back as the file holds them, for the error file. */
export function originalsOf(
  file: string,
  { decoder, byteOrderMark, head }: TextInput,
  preamble: readonly Buffer[],
  keepsLineBreaks: boolean,
  detectOptions: () => DetectedOptions,
): Originals {
  const lineEnd = keepsLineBreaks && head.includes(CRLF) ? CRLF : LINE_END;
  const heading = Buffer.concat(preamble.flatMap((line) => [line, lineEnd]));
  let detected: DetectedOptions | undefined;

  return ({ text, spans, line, lineOffsets }, index) => {
    const [start, end] = [spans[2 * index], spans[2 * index + 1]];
    const ownLineEnd = [CRLF, LINE_END, CRLF.subarray(0, 1)].find((mark) =>
      mark.equals(text.subarray(end, end + mark.length)),
    );
    const record = Buffer.concat([text.subarray(start, end), (keepsLineBreaks && ownLineEnd) || lineEnd]);
    if (!keepsLineBreaks) joinLines(record.subarray(0, end - start));
    detected ??= detectOptions();
    const isPointPlain =
      detected.options.decimalSep === '.' && !MAY_BE_GROUPED.test(record.toString('latin1'));
    return {
      file,
      line: line + lineOffsets[index],
      bytes: decoder.restore(record),
      preamble: Buffer.concat([byteOrderMark, decoder.restore(heading)]),
      reading: detected,
      needless: isPointPlain ? ['decimalSep'] : [],
    };
  };
}

export function packOriginals(
  originals: Originals,
  cut: Cut,
  from: number,
  to: number,
): Packed<OriginalRecord> {
  const start = cut.spans[2 * from];
  const numbers = Uint32Array.of(
    ...cut.lineOffsets.subarray(from, to),
    ...cut.spans.subarray(2 * from, 2 * to),
  );
  for (let at = to - from; at < numbers.length; at++) numbers[at] -= start;
  const text = cut.text.subarray(start, cut.spans[2 * to - 1] + CRLF.length);
  return { parts: [new Uint8Array(numbers.buffer), text], unpack: unpacker(originals, cut.line, to - from) };
}

function unpacker(originals: Originals, line: number, count: number): Packed<OriginalRecord>['unpack'] {
  return (bytes, index) => {
    const numbers = new Uint32Array(new Uint8Array(bytes.subarray(0, 3 * 4 * count)).buffer);
    const [lineOffsets, spans] = [numbers.subarray(0, count), numbers.subarray(count)];
    return originals({ text: bytes.subarray(numbers.byteLength), spans, line, lineOffsets }, index);
  };
}

function joinLines(record: Buffer): void {
  for (let at = 0; at < record.length; at++) if (record[at] === LF || record[at] === CR) record[at] = SPACE;
}

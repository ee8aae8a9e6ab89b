// Reads a text format: records are cut into blocks and parsed, on the main thread or in workers.
import { isUtf8 } from 'node:buffer';
import { DEFAULTS } from '../../core/copy-options.js';
import { borrowNumbers } from '../../core/memory.js';
import { giveBackRows } from '../../core/rows.js';
import type { Field } from '../../cql/types.js';
import type { ValueStyle } from '../../values/index.js';
import type { Conversion } from '../../workers/conversion.js';
import type { WorkerPool } from '../../workers/pool.js';
import type { ImportPlan } from '../columns.js';
import type { Block, FormatReader } from '../format.js';
import type { FileReporter, FormatInput } from '../input.js';
import type { RecordFault } from '../records.js';
import { giveBackCut, type Cut } from './block-builder.js';
import { cutBlocks } from './blocks.js';
import { cutAhead, type CutConversion } from './cut-ahead.js';
import type { Cutter, Head } from './cutter.js';
import { originalsOf, packOriginals } from './originals.js';
import { rereader } from './reread.js';
import type { RowParser } from './row-parser.js';
import { inferStyles, optionsForStyles, type ValueSyntax } from './styles.js';

/** A `Layout` is plain data that says where a file keeps each column. */
export interface TextParsing<Layout> {
  readonly valueSyntax: ValueSyntax;
  /** Whether line breaks within a record are data. If not, the error file has each record on one line. */
  readonly keepsLineBreaks: boolean;
  /** Plans the files of one import in turn, each from its start. The first must settle the plan's fields. */
  planner(plan: ImportPlan): (head: Head, reporter: FileReporter) => TextPlan<Layout>;
  /** A new cutter for a worker thread. It is asked for only if the plan's own `canStartAnywhere`. */
  cutter(layout: Layout): Cutter;
  /** The values of each column in a file's start. */
  samples(head: Head, layout: Layout, fields: readonly Field[]): string[][];
  rowParser(layout: Layout, fields: readonly Field[], styles: readonly ValueStyle[]): RowParser;
}

export interface TextPlan<Layout> {
  readonly layout: Layout;
  readonly cutter: Cutter;
  /** The values of each column in the first rows to load, from which their style is inferred. */
  readonly samples: readonly string[][];
  /** How many records lie above the header, if there is one. */
  readonly headerIndex?: number;
  /** How many of the first records are not rows. */
  readonly leading: number;
  /** The lines that an error file of these records must begin with, and the COPY options that load it. */
  readonly preamble: readonly Buffer[];
  readonly reloadOptions: Readonly<Record<string, string>>;
}

interface Setup<Layout> {
  readonly layout: Layout;
  readonly fields: readonly Field[];
  readonly styles: readonly ValueStyle[];
}

/** What goes with the UTF-8 text of whole records. */
interface Records {
  /** The start and the end of each record. */
  readonly spans: Uint32Array;
  /** Is filled with where each record's row is in the output. */
  readonly offsets: Uint32Array;
  /** How many of the first records are skipped. */
  readonly skip: number;
  /** The fault of a record that is not UTF-8. */
  readonly encodingFault: string;
}

interface Findings {
  readonly faults: RecordFault[];
  /** The columns in which a timestamp was cut to milliseconds. */
  readonly cutColumns: string[];
}

export function parseConversion<Layout>(
  name: string,
  parsing: TextParsing<Layout>,
): Conversion<Setup<Layout>, Records, Findings> {
  return {
    name,
    create({ layout, fields, styles }) {
      const cut = new Set<string>();
      const reporting = styles.map((style, cell) => ({ ...style, onCut: () => cut.add(fields[cell].name) }));
      const parseRow = parsing.rowParser(layout, fields, reporting);
      return (text, { spans, offsets, skip, encodingFault }, out) => {
        const count = spans.length / 2;
        offsets.fill(0);
        const faults: RecordFault[] = [];
        const isValid = isUtf8(text);
        for (let index = skip; index < count; index++) {
          const start = spans[2 * index];
          const end = spans[2 * index + 1];
          const fault =
            isValid || isUtf8(text.subarray(start, end))
              ? parseRow(text, start, end, out)
              : { cause: encodingFault };
          if (fault) {
            faults.push({ index, ...fault });
            out.length = offsets[index];
          }
          offsets[index + 1] = out.length;
        }
        return { faults, cutColumns: [...cut] };
      };
    },
  };
}

export function textReader<Layout>(
  parsing: TextParsing<Layout>,
  plan: ImportPlan,
  pool: WorkerPool,
  conversions: { cut: CutConversion<Layout>; parse: Conversion<Setup<Layout>, Records, Findings> },
): FormatReader {
  const planFile = parsing.planner(plan);
  const { maxRecordSize = DEFAULTS.maxRecordSize } = plan.request.options;

  async function* blocks(
    input: FormatInput,
    { layout, cutter, headerIndex, preamble, reloadOptions }: Omit<TextPlan<Layout>, 'samples'>,
    styles: readonly ValueStyle[],
    chunkSize: number,
  ): AsyncGenerator<Block> {
    const { fields } = plan;
    const text = await input.text();
    const parse = pool.bind(conversions.parse, { layout, fields, styles });
    const originals = originalsOf(input.name, text, preamble, parsing.keepsLineBreaks, () => {
      const samples = parsing.samples(text, layout, fields);
      const { options, isUniform } = optionsForStyles(parsing.valueSyntax, fields, styles, samples);
      return { options: { ...reloadOptions, ...options }, isUniform };
    });
    const rules = { file: input.name, chunkSize, maxRecordSize, headerIndex };
    const reread = rereader(input.bytes, text, rules, blockOf);
    const pieces = cutter.canStartAnywhere
      ? cutAhead(text.pieces, pool, pool.bind(conversions.cut, { layout, rules }))
      : text.pieces;
    for await (const cut of cutBlocks(pieces, cutter, rules)) yield blockOf(cut);
    const doubt = cutter.endNote();
    if (doubt) input.note(doubt);

    function blockOf(cut: Cut): Block {
      const encodingFault = text.decoder.rejectionReason;
      return {
        reread: reread(cut.start),
        count: cut.lineOffsets.length,
        bytesRead: text.bytesRead() * cut.share,
        discard: () => giveBackCut(cut),
        async parse(skip, count) {
          const [spans, offsets] = [cut.spans.subarray(0, 2 * count), borrowNumbers(count + 1)];
          const parsed = await parse(cut.text, { spans, offsets, skip, encodingFault });
          const records = { ...cut, text: parsed.input, spans: parsed.details.spans };
          const rows = { bytes: parsed.output, offsets: parsed.details.offsets, count };
          const { faults, cutColumns } = parsed.findings;
          for (const name of cutColumns)
            input.note(
              `has finer times in ${name}: they are cut to the milliseconds that a timestamp holds.`,
            );
          return {
            rows,
            faults,
            textBytes: records.text.length,
            original: (index) => originals(records, index),
            packOriginals: (from, to) => packOriginals(originals, records, from, to),
            release() {
              giveBackCut(records);
              giveBackRows(rows);
            },
          };
        },
      };
    }
  }

  return async (input) => {
    const text = await input.text();
    if (text.whole && text.head.length === 0) return undefined;
    // Every file's plan is kept for the whole import, so it must not hold on to the text or the samples.
    const { samples, ...file } = planFile(text, input);
    const styles = inferStyles(parsing.valueSyntax, plan, samples, input);
    return { leading: file.leading, blocks: (chunkSize) => blocks(input, file, styles, chunkSize) };
  };
}

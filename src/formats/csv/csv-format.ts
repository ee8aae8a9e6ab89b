import { columnFinder, type ImportPlan } from '../columns.js';
import type { FileReporter } from '../input.js';
import type { Head } from '../text/cutter.js';
import type { TextPlan } from '../text/reader.js';
import { textFormat } from '../text/text-format.js';
import { byteCsvWriter, suitsBytePath } from './byte-path-writer.js';
import { CsvCutter } from './csv-cutter.js';
import { describeShape, suggestDialect, warnOfTextHabits } from './csv-notes.js';
import { checkHeader, checkSkipCols, csvSamples, layoutOf } from './csv-plan.js';
import { type CsvLayout, csvRowParser } from './csv-rows.js';
import { csvDialect, refuseQuoteInMarker } from './dialect.js';
import { generalCsvWriter } from './general-writer.js';
import { type Expectation, type Header, type Placement, sniffShape } from './shape.js';

export const csv = textFormat<CsvLayout>({
  name: 'csv',
  extensions: ['csv'],
  dialect: csvDialect,
  valueSyntax: 'text',
  keepsLineBreaks: true,
  planner: csvPlanner,
  cutter: ({ dialect }) => new CsvCutter(dialect),
  samples: (head, layout, fields) => csvSamples(head, layout, fields, 0),
  rowParser: csvRowParser,
  rowWriter(fields, options) {
    const dialect = csvDialect(options);
    refuseQuoteInMarker(dialect);
    const general = generalCsvWriter(fields, dialect, options);
    return suitsBytePath(dialect) ? { ...general, write: byteCsvWriter(fields, dialect, options) } : general;
  },
});

/** A file's header and order of columns carry over to later files, which may be parts without a header. */
function csvPlanner(plan: ImportPlan): (head: Head, reporter: FileReporter) => TextPlan<CsvLayout> {
  const { options, fields, explicit } = plan.request;
  const findUnmapped = columnFinder({ fields, skipCols: options.skipCols });
  let placement: Placement = fields.map(({ name }) => findUnmapped(name));
  let lastHeader: Header | undefined;

  function expectation(reporter: FileReporter): Expectation {
    if (options.mapping && options.header === false) {
      throw reporter.refusal(
        'MAPPING goes by the names in a header. Leave out HEADER=false, or list the columns instead.',
      );
    }
    const stated = options.mapping ? true : options.header;
    const byOption = stated ? (lastHeader ? 'optional' : 'required') : 'none';
    return {
      options,
      fields,
      explicit,
      find: plan.find,
      placement,
      header: stated === undefined ? 'guessed' : byOption,
      earlierHeader: lastHeader?.names,
      skipRows: plan.isSettled ? 0 : (options.skipRows ?? 0),
    };
  }

  return (head, reporter) => {
    const expected = expectation(reporter);
    const shape = sniffShape(head, expected);
    const { header, sepLine, dialect } = shape;
    checkHeader(shape, expected, head, reporter);
    placement = shape.placement;
    lastHeader = header ?? lastHeader;
    if (!plan.isSettled) {
      checkSkipCols(shape, expected, reporter);
      const missing = plan.fields.map(({ name }) => name).filter((name) => !placement.includes(name));
      plan.settle((name) => placement.includes(name));
      if (missing.length > 0)
        reporter.warn(`has no field for ${missing.join(', ')}, which will not be loaded.`);
    }

    const layout = layoutOf(shape, plan.fields, reporter);
    const leading = header?.index ?? (sepLine ? 1 : 0);
    const firstRow = Math.max(leading, expected.skipRows) + (header ? 1 : 0);
    const samples = csvSamples(head, layout, plan.fields, firstRow);
    describeShape(shape, expected, reporter);
    warnOfTextHabits(shape, expected, reporter);
    if (options.dialect === undefined) suggestDialect(head, shape, samples, reporter);
    return {
      layout,
      samples,
      cutter: new CsvCutter(dialect),
      headerIndex: header?.index,
      leading,
      preamble: [sepLine, lastHeader?.bytes].flatMap((line) => (line ? [Buffer.from(line)] : [])),
      reloadOptions: {
        ...(dialect.delimiter !== ',' && { delimiter: dialect.delimiter }),
        ...(lastHeader && { header: 'true' }),
      },
    };
  };
}

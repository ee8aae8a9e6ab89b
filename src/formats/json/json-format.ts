import { columnFinder, type Columns } from '../columns.js';
import { Cutter } from '../text/cutter.js';
import type { TextParsing } from '../text/reader.js';
import { textFormat } from '../text/text-format.js';
import { jsonCutterFor, jsonSamples, looksLikeJson } from './json-plan.js';
import { jsonRowParser } from './json-rows.js';
import { jsonWriter } from './json-writer.js';

/** An array and JSON Lines differ only when written: either is read under both names. */
const parsing: TextParsing<Columns> = {
  valueSyntax: 'json',
  keepsLineBreaks: false,
  planner: (plan) => (head, reporter) => {
    const { mapping, skipCols } = plan.request.options;
    const targets = new Set(mapping?.values());
    plan.settle((name) => plan.find(name) !== null || (targets.has(name) && !skipCols?.includes(name)));
    return {
      layout: plan.columns,
      samples: jsonSamples(head, plan.find, plan.fields, reporter),
      cutter: jsonCutterFor(head),
      leading: 0,
      preamble: [],
      reloadOptions: { format: 'jsonl' },
    };
  },
  cutter: () => new Cutter(),
  samples: (head, columns, fields) => jsonSamples(head, columnFinder(columns), fields),
  rowParser: jsonRowParser,
};

export const json = textFormat({
  ...parsing,
  name: 'json',
  extensions: ['json'],
  recognises: looksLikeJson,
  rowWriter: jsonWriter({ opening: '[', separator: ',', before: '\n{', after: '}', closing: '\n]\n' }),
});

export const jsonl = textFormat({
  ...parsing,
  name: 'jsonl',
  extensions: ['jsonl', 'ndjson'],
  rowWriter: jsonWriter({ opening: '', separator: '', before: '{', after: '}\n', closing: '' }),
});

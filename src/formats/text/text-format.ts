// What a format must provide if its files are text that can be cut into records. Encodings, gzip, worker
// threads and error files are then taken care of.
import type { FileOptions } from '../../core/copy-options.js';
import { CqltsError } from '../../core/errors.js';
import type { Field } from '../../cql/types.js';
import { checkValueOptions } from '../../values/index.js';
import type { Format } from '../format.js';
import { cutConversion } from './cut-ahead.js';
import type { Head } from './cutter.js';
import { parseConversion, type TextParsing, textReader } from './reader.js';
import type { RowWriter } from './row-writer.js';
import { encodeConversion, textWriter } from './writer.js';

interface TextSyntax<Layout> extends Pick<Format, 'name' | 'extensions' | 'dialect'>, TextParsing<Layout> {
  recognises?(head: Head, options: FileOptions): boolean;
  rowWriter(fields: readonly Field[], options: FileOptions): RowWriter;
}

export interface TextFormat extends Format {
  /** For rows that are shown and not exported, such as a query's result. */
  rowWriter(fields: readonly Field[], options: FileOptions): RowWriter;
}

export function textFormat<Layout>(syntax: TextSyntax<Layout>): TextFormat {
  const { name, extensions, dialect, recognises } = syntax;
  const rowWriter: TextFormat['rowWriter'] = (fields, options) => {
    checkValueOptions(options);
    return syntax.rowWriter(fields, options);
  };
  const parse = parseConversion(`parse ${name}`, syntax);
  const cut = cutConversion(`cut ${name}`, syntax.cutter);
  const encode = encodeConversion(`encode ${name}`, rowWriter);
  return {
    name,
    extensions,
    dialect,
    rowWriter,
    conversions: [parse, cut, encode],
    recognises: async (input, options) => recognises?.(await input.text(), options) ?? false,
    reader(plan, pool) {
      checkCompression(plan.request.options);
      return textReader(syntax, plan, pool, { cut, parse });
    },
    async writer({ fields, options, path }, pool) {
      checkCompression(options);
      return textWriter(rowWriter(fields, options), pool.bind(encode, { fields, options }), options, path);
    },
  };
}

function checkCompression({ compression }: FileOptions): void {
  if (compression === 'snappy')
    throw new CqltsError("COMPRESSION='snappy' is only for Parquet. CSV and JSON take 'gzip' or 'none'.");
}

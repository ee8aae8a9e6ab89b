import type { FileOptions } from '../core/copy-options.js';
import { csv } from './csv/csv-format.js';
import type { Format, FormatName } from './format.js';
import type { FormatInput } from './input.js';
import { json, jsonl } from './json/json-format.js';
import { parquet } from './parquet/parquet-format.js';

/** In the order in which they are asked to recognise content. */
export const FORMATS = { parquet, csv, json, jsonl } satisfies Record<FormatName, Format>;

const DEFAULT_FORMAT = csv;

/** The format that FORMAT or the file's name states, looking past `.gz` and a part's number. */
function statedFormat(path: string | undefined, options: FileOptions): Format | undefined {
  if (options.format) return FORMATS[options.format];
  const name = path?.toLowerCase().replace(/(\.gz|\.gzip|\.\d+)+$/, '');
  return Object.values(FORMATS).find(({ extensions }) => extensions.some((end) => name?.endsWith(`.${end}`)));
}

/** The format to write. `path` is undefined for STDOUT. */
export function formatOf(path: string | undefined, options: FileOptions): Format {
  return statedFormat(path, options) ?? DEFAULT_FORMAT;
}

export function usesWorkers({ conversions }: Format): boolean {
  return conversions.length > 0;
}

/** The format to read: the stated one, or else the one that recognises the content. */
export async function recogniseFormat(input: FormatInput, options: FileOptions): Promise<Format> {
  const stated = statedFormat(input.name, options);
  if (stated && (options.format || !(await stated.disowns?.(input)))) return stated;
  for (const format of Object.values(FORMATS)) {
    if (!(await format.recognises(input, options))) continue;
    input.note(`is read as ${format.name.toUpperCase()}. FORMAT='${DEFAULT_FORMAT.name}' overrides this.`);
    return format;
  }
  if (stated)
    input.note(`is read as ${DEFAULT_FORMAT.name.toUpperCase()}. FORMAT='${stated.name}' overrides this.`);
  return DEFAULT_FORMAT;
}

import { DEFAULTS, type ReadOptions } from '../../../core/copy-options.js';
import { collectGarbage } from '../../../core/heap.js';
import { giveBack } from '../../../core/memory.js';
import { idleInParquet } from '../../../core/options/table.js';
import type { ByteRanges } from '../../../stores/store.js';
import type { ImportPlan } from '../../columns.js';
import type { Block, FilePlan } from '../../format.js';
import type { FormatInput } from '../../input.js';
import type { DetectedOptions } from '../../records.js';
import { matchColumns } from './columns.js';
import { refusalFor } from './damage.js';
import { readFooter } from './footer.js';
import { readTogether } from './ranges.js';
import { readGroup, spanOfGroup } from './records.js';
import { parseRecords } from './rows.js';

/** With these, Spark says that it counted days before 1582 in the Julian calendar. */
const JULIAN_KEYS = ['org.apache.spark.legacyDateTime', 'org.apache.spark.legacyINT96'];

export async function planFile(input: FormatInput, plan: ImportPlan): Promise<FilePlan> {
  const file = input.bytes.ranges;
  if (!file)
    throw input.refusal(
      'Parquet is read from its end, so not from STDIN or a pipe. Save it to a file first.',
    );
  try {
    const footer = await readFooter(file);
    matchColumns(footer, plan, input);
    if (JULIAN_KEYS.some((key) => footer.keyValues.some((entry) => entry.key === key)))
      input.warn(
        "is in Spark's LEGACY calendar: its dates before 1582 and its times before 1900 may load shifted.",
      );
  } catch (error) {
    throw refusalFor(error, input);
  }
  const { options } = plan.request;
  for (const { name, key } of idleInParquet('from'))
    if (key !== undefined && key in options && options[key as keyof ReadOptions] !== undefined)
      input.note(`is Parquet, on which ${name} has no effect.`);
  return { leading: 0, blocks: (chunkSize) => blocks(input, file, plan, chunkSize) };
}

/** The footer is read again, since the plans of all files are kept for the whole import and footers can be large. */
async function* blocks(
  input: FormatInput,
  file: ByteRanges,
  plan: ImportPlan,
  chunkSize: number,
): AsyncGenerator<Block> {
  const { maxRecordSize: maxRowBytes = DEFAULTS.maxRecordSize } = plan.request.options;
  try {
    const footer = await readFooter(file);
    const columns = matchColumns(footer, plan, input);
    const needless = plan.request.options.encoding === undefined ? ['encoding'] : [];
    const origin = { file: input.name, columns, reading: reloadOptions(plan), needless };
    const total = footer.groups.reduce((sum, { rows }) => sum + rows, 0);
    let done = 0;
    const groups = readTogether(file, footer.groups, (group) => spanOfGroup(group, columns));
    for await (const [group, source] of groups) {
      for await (const records of readGroup(source, group, columns, done + 1, { chunkSize, maxRowBytes })) {
        collectGarbage();
        const firstRow = done + 1;
        done += records.count;
        yield {
          count: records.count,
          bytesRead: (file.size * done) / total,
          parse: async (skip, count) => parseRecords(origin, { ...records, count }, firstRow, skip),
          discard: () => giveBack(records.bytes),
        };
      }
    }
  } catch (error) {
    throw refusalFor(error, input);
  }
}

/** Options that had no effect on the Parquet file must have none on its error file either. */
function reloadOptions({ request, fields, find }: ImportPlan): DetectedOptions {
  const { skipCols = [], decimalSep, thousandsSep, blobFormat } = request.options;
  // JSON would load a column that the file lacks as null.
  const absent = request.fields.filter((field) => !fields.includes(field) && find(field.name) !== null);
  const options = {
    format: 'jsonl',
    ...(absent.length > 0 && { skipCols: [...skipCols, ...absent.map(({ name }) => name)].join() }),
    // A string that is not UTF-8 would make the whole file look like Windows-1252.
    encoding: 'utf-8',
    ...((decimalSep ?? thousandsSep) !== undefined && { decimalSep: '.', thousandsSep: '' }),
    ...(blobFormat !== undefined && { blobFormat: 'hex' }),
  };
  return { options, isUniform: true };
}

import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { orderLine } from '../../data/lab.js';
import { installParquetPeers, PYARROW_VERSION } from '../../support/parquet-peers.js';
import { runProgram, ToolError } from '../../support/programs.js';
import { type Bench, expectRows } from '../bench.js';
import * as format from '../format.js';
import { readLines } from '../lines.js';
import { alternate, type Sample, typical } from '../measure.js';
import { GROWTH_CAPTION, GROWTH_HEADINGS, growthCells, memoryGrowth } from '../memory-growth.js';
import type { Suite } from '../suite.js';

const CONVERT = `
import sys, pyarrow.csv as csv, pyarrow.parquet as pq
types = dict(orderid='int32', productname='string', orderline='int32', orderlinecost='string', quantity='int16')
options = dict(read_options=csv.ReadOptions(column_names=list(types)), convert_options=csv.ConvertOptions(column_types=types))
pq.write_table(csv.read_csv(sys.argv[1], **options), sys.argv[2], compression='snappy')`;
const REWRITE = `
import sys, pyarrow.parquet as pq
table = pq.read_table(sys.argv[1])
pq.write_table(table, sys.argv[2], compression='snappy')
print(len(table))`;

interface Entry {
  name: string;
  /** What it loads, and what it writes. */
  input: string;
  output: string;
  FROM: Sample[];
  TO: Sample[];
}

/** Loads each entry's input into an empty table, and exports that. Returns the table, which is left full. */
async function takeTurns(bench: Bench, csv: Entry, parquet: Entry): Promise<string> {
  const generated = await readLines(csv.input);
  let table = '';
  for (const { name, input, output, FROM, TO } of alternate([csv, parquet], bench.fewRounds)) {
    table = await bench.emptyTable(orderLine);
    const load = await bench.time(bench.cqlts, `COPY ${table} FROM '${input}'`);
    const unload = await bench.time(bench.cqlts, `COPY ${table} TO '${output}'`);
    console.error(`  ${name}: FROM ${format.seconds(load.wall)}, TO ${format.seconds(unload.wall)}`);
    FROM.push(load);
    TO.push(unload);
    if (FROM.length > 1) continue;
    expectRows(`${name}: the table`, await bench.countRows(orderLine), generated.count);
    if (output !== csv.output) await bench.time(bench.cqlts, `COPY ${table} TO '${csv.output}'`);
    if ((await readLines(csv.output)).checksum !== generated.checksum)
      throw new ToolError(`${name}: the loaded rows differ from the generated ones.`);
  }
  return table;
}

export default {
  title: 'Parquet against CSV',
  order: 42,
  async run(bench) {
    const python = await installParquetPeers();
    const rows = bench.share(1);
    const entry = (name: string, input: string, output: string): Entry => ({
      ...{ name, input, output: join(bench.folder, output) },
      ...{ FROM: [], TO: [] },
    });
    const csv = entry('CSV', await bench.input(orderLine, rows), 'export.csv');
    const parquet = entry('Parquet', join(bench.folder, 'input.parquet'), 'export.parquet');
    await runProgram(python, ['-c', CONVERT, csv.input, parquet.input]);
    await bench.warmUp();
    const loaded = await takeTurns(bench, csv, parquet);

    const rewritten = join(bench.folder, 'pyarrow.parquet');
    const exported = await runProgram(python, ['-c', REWRITE, parquet.output, rewritten]);
    expectRows('The export', Number(exported), rows);
    const files = [csv.output, parquet.output, rewritten];
    const [csvBytes, bytes, pyarrowBytes] = files.map((path) => statSync(path).size);
    const [growth] = await memoryGrowth(bench, loaded, rows, [{ client: bench.cqlts, path: parquet.output }]);
    for (const path of [...files, parquet.input]) rmSync(path);
    await bench.emptyTable(orderLine);

    const table = [['Job', 'Format', 'Wall', 'Against CSV', 'Client CPU', 'Peak memory', ...GROWTH_HEADINGS]];
    for (const direction of ['FROM', 'TO'] as const) {
      for (const each of [csv, parquet]) {
        const { wall, cpu, megabytes } = typical(each[direction]);
        table.push([
          ...[each === csv ? `COPY ${direction}` : '', each.name],
          ...[format.seconds(wall), format.times(wall / typical(csv[direction]).wall)],
          ...[format.seconds(cpu), format.megabytes(megabytes)],
          ...growthCells(each === parquet ? growth[direction] : undefined),
        ]);
      }
    }
    const size = (count: number): string => `${(count / 1e6).toFixed(1)} MB`;
    return {
      caption:
        `${format.count(rows)} generated orderline rows, ${format.rounds(bench.fewRounds)}. The imported Parquet is pyarrow's. ` +
        `The exported file has ${size(bytes)}, ${format.times(bytes / pyarrowBytes)} what pyarrow ${PYARROW_VERSION} ` +
        `makes of the same columns, both with snappy. The CSV file has ${size(csvBytes)}. ${GROWTH_CAPTION}`,
      table,
      samples: {
        jobs: [csv, parquet].map(({ name, FROM, TO }) => ({ name, rows, FROM, TO })),
        bytes: { csv: csvBytes, parquet: bytes, pyarrow: pyarrowBytes },
        growth,
      },
    };
  },
} satisfies Suite;

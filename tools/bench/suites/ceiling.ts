import { join } from 'node:path';
import type { Dataset } from '../../data/dataset.js';
import { orderLine } from '../../data/lab.js';
import { wide } from '../../data/shapes.js';
import { ToolError } from '../../support/programs.js';
import { Acknowledger } from '../acknowledger.js';
import { expectRows, type Bench, type Endpoint } from '../bench.js';
import * as format from '../format.js';
import { readLines } from '../lines.js';
import { alternate, typical, type Sample } from '../measure.js';
import type { Suite } from '../suite.js';

const TABLES = [
  { label: 'orderline', dataset: orderLine, share: 2 },
  { label: '50 mixed columns', dataset: wide, share: 0.2 },
];

interface Entry {
  workers: number;
  FROM: Sample[];
  TO: Sample[];
}

async function measureAll(bench: Bench, dataset: Dataset, rows: number): Promise<Entry[]> {
  const acknowledger = new Acknowledger(bench.server);
  const to = { ...bench.server, ...(await acknowledger.start()) };
  return takeTurns(bench, dataset, rows, acknowledger, to).finally(() => acknowledger.stop());
}

async function takeTurns(
  bench: Bench,
  dataset: Dataset,
  rows: number,
  acknowledger: Acknowledger,
  to: Endpoint,
): Promise<Entry[]> {
  const [table, input] = [await bench.emptyTable(dataset), await bench.input(dataset, rows)];
  const output = join(bench.folder, 'replayed.csv');
  const copy = (direction: string, file: string, workers: number): Promise<Sample> => {
    acknowledger.resetCounts();
    return bench.time(bench.cqlts, `COPY ${table} ${direction} '${file}' WITH NUMPROCESSES=${workers}`, to);
  };
  const entries = [0, 1, 2].map((workers): Entry => ({ workers, FROM: [], TO: [] }));
  await bench.time(bench.cqlts, `COPY ${table} FROM '${input}'`);
  await bench.time(bench.cqlts, `COPY ${table} TO '${output}' WITH NUMPROCESSES=0`);
  // Only the orderline generator spells each value as an export does.
  const { checksum } = await readLines(dataset === orderLine ? input : output);
  // These exports record the pages that the measured ones get back.
  for (const { workers } of entries) await copy('TO', output, workers);

  for (const { workers, FROM, TO } of alternate(entries, bench.fewRounds)) {
    FROM.push(await copy('FROM', input, workers));
    expectRows('The acknowledged import', acknowledger.counts.rowsAcknowledged, rows);
    TO.push(await copy('TO', output, workers));
    const { pagesFetched, pagesReplayed } = acknowledger.counts;
    if (pagesFetched > 0 || pagesReplayed === 0)
      throw new ToolError('The export was not served by replay alone.');
    const lines = await readLines(output);
    expectRows('The replayed export', lines.count, rows);
    if (lines.checksum !== checksum)
      throw new ToolError("The replayed export's lines differ from the expected ones.");
  }
  return entries;
}

export default {
  title: "The client's ceiling, without a database",
  order: 70,
  async run(bench) {
    const table = [
      ['Job', 'Rows', 'NUMPROCESSES', 'Rows a second', 'Wall', 'Client CPU', 'Main thread', 'Peak memory'],
    ];
    const samples = [];
    for (const { label, dataset, share } of TABLES) {
      const rows = bench.share(share);
      const entries = await measureAll(bench, dataset, rows);
      samples.push({ label, rows, entries });
      for (const direction of ['FROM', 'TO'] as const) {
        for (const entry of entries) {
          const { wall, cpu, mainCpu, megabytes } = typical(entry[direction]);
          const heading =
            entry.workers === 0 ? [`${label}, COPY ${direction}`, format.count(rows)] : ['', ''];
          const figures = [format.count(rows / wall), ...[wall, cpu, mainCpu].map(format.seconds)];
          table.push([...heading, String(entry.workers), ...figures, format.megabytes(megabytes)]);
        }
      }
    }
    const caption =
      '**The server here stores nothing: it only acknowledges writes and replays recorded pages.** ' +
      `Generated rows, ${format.rounds(bench.fewRounds)}, start-up included.`;
    return { caption, table, samples };
  },
} satisfies Suite;

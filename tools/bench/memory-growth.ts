// Peak memory at ten times a table's rows. Cassandra would take minutes for each such job, so the acknowledger stands in.
import { ToolError } from '../support/programs.js';
import { Acknowledger } from './acknowledger.js';
import { type Bench, type Client, type Endpoint, expectRows } from './bench.js';
import * as format from './format.js';
import type { Sample } from './measure.js';

const TIMES = 10;

export const GROWTH_HEADINGS = ['Memory without a database', 'At ten times the rows', 'Growth'];
export const GROWTH_CAPTION =
  '**The last three columns are from one round against a server that stores nothing:** it replays the ' +
  "table's pages once or ten times over, and acknowledges the import of that export.";

export interface Place {
  readonly client: Client;
  readonly path: string;
}

/** The samples of the table's rows, and of ten times as many. */
export type Growth = Record<'TO' | 'FROM', Sample[]>;

/** @param table It must hold `rows` rows. */
export async function memoryGrowth(
  bench: Bench,
  table: string,
  rows: number,
  places: readonly Place[],
): Promise<Growth[]> {
  const acknowledger = new Acknowledger(bench.server);
  const to: Endpoint = { ...bench.server, ...(await acknowledger.start()) };

  async function growthAt({ client, path }: Place): Promise<Growth> {
    const growth: Growth = { TO: [], FROM: [] };
    for (const passes of [1, TIMES]) {
      acknowledger.passes = passes;
      acknowledger.resetCounts();
      for (const direction of ['TO', 'FROM'] as const)
        growth[direction].push(await bench.time(client, `COPY ${table} ${direction} '${path}'`, to));
      const { pagesFetched, rowsAcknowledged } = acknowledger.counts;
      if (pagesFetched > 0) throw new ToolError(`The export to ${path} was not served by replay alone.`);
      expectRows(`The acknowledged import of ${path}`, rowsAcknowledged, passes * rows);
    }
    return growth;
  }

  try {
    // This export records the pages that the measured ones get back.
    await bench.time(bench.cqlts, `COPY ${table} TO '/dev/null'`, to);
    const growths: Growth[] = [];
    for (const place of places) growths.push(await growthAt(place));
    return growths;
  } finally {
    await acknowledger.stop();
  }
}

/** The cells under GROWTH_HEADINGS, which are empty for a job that was not measured. */
export function growthCells(samples?: readonly Sample[]): string[] {
  if (!samples) return GROWTH_HEADINGS.map(() => '');
  const [small, large] = samples.map(({ megabytes }) => megabytes);
  return [format.megabytes(small), format.megabytes(large), format.times(large / small)];
}

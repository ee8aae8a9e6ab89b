import { orderLine } from '../../data/lab.js';
import { buildRelease, launcherOf, NO_HISTORY, RELEASE } from '../../release/build.js';
import { ToolError } from '../../support/programs.js';
import { Acknowledger } from '../acknowledger.js';
import { expectRows, withOptions, type Bench, type Client } from '../bench.js';
import * as format from '../format.js';
import { alternate, typical, type Sample } from '../measure.js';
import { COPY, dropCopy, loadSource, timeCommand } from '../migration.js';
import { runRace, SAMPLE_HEADINGS, sampleCells } from '../race.js';
import type { Suite } from '../suite.js';

/** A job, and the samples of each client. */
type Case = [label: string, samples: Sample[][]];

async function takeTurns(
  clients: Client[],
  rounds: number,
  measure: (client: Client) => Promise<Sample>,
): Promise<Sample[][]> {
  // An untimed turn warms the server. A case of one round is too slow for that.
  if (rounds > 1) for (const client of clients) await measure(client);
  const entries = clients.map((client) => ({ client, samples: [] as Sample[] }));
  for (const { client, samples } of alternate(entries, rounds)) samples.push(await measure(client));
  return entries.map(({ samples }) => samples);
}

async function copies(bench: Bench, clients: Client[]): Promise<Case[]> {
  const [rows, rounds] = [bench.sizes.rows, 2 * bench.sizes.rounds];
  const race = { label: 'orderline', dataset: orderLine, rows, rounds, clients, sameLines: true };
  const result = await runRace(bench, race);
  return (['FROM', 'TO'] as const).map((direction) => [
    `COPY ${direction}`,
    result.clients.map((client) => client[direction]),
  ]);
}

async function migration(bench: Bench, clients: Client[], isNew: boolean): Promise<Case> {
  const samples = await takeTurns(
    clients,
    isNew ? bench.sizes.rounds : bench.fewestRounds,
    async (client) => {
      await (isNew ? dropCopy(bench) : bench.emptyTable(COPY));
      const sample = await timeCommand(bench, 'migrate', bench.server, { client });
      expectRows(`${client.name}: the copy`, await bench.countRows(COPY), bench.sizes.rows);
      return sample;
    },
  );
  return [
    isNew
      ? 'migrate into a new table'
      : `migrate into an existing one, which only cqlts reads back (${format.rounds(bench.fewestRounds)})`,
    samples,
  ];
}

async function ceilings(bench: Bench, clients: Client[], table: string): Promise<Case[]> {
  const { rows, rounds } = bench.sizes;
  const acknowledger = new Acknowledger(bench.server);
  const to = { ...bench.server, ...(await acknowledger.start()) };
  try {
    const imports = async (rows: number, options?: string[]): Promise<Sample[][]> => {
      const input = await bench.input(orderLine, rows);
      return takeTurns(clients, 2 * rounds, async (client) => {
        acknowledger.resetCounts();
        const sample = await bench.time(client, `COPY ${table} FROM '${input}'${withOptions(options)}`, to);
        expectRows('The acknowledged import', acknowledger.counts.rowsAcknowledged, rows);
        return sample;
      });
    };
    const exports = await takeTurns(clients, 2 * rounds, (client) =>
      bench.time(client, `COPY ${table} TO 'replayed.csv'`, to),
    );
    return [
      ['COPY FROM, server only acknowledges', await imports(rows)],
      // With more rows, the main thread's time is nearly all for rows, and not for the start.
      ['The same with two workers, and three times the rows', await imports(3 * rows, ['NUMPROCESSES=2'])],
      ['COPY TO, server only replays', exports],
    ];
  } finally {
    await acknowledger.stop();
  }
}

export default {
  title: 'Beside the release',
  order: 80,
  async run(bench) {
    const folder = await buildRelease();
    if (!folder) throw new ToolError(NO_HISTORY);
    const clients = [
      { name: RELEASE.slice(0, 7), command: [process.execPath, launcherOf(folder)] },
      bench.cqlts,
    ];
    const { rows, rounds } = bench.sizes;
    const cases = await copies(bench, clients);
    const source = await loadSource(bench, rows);
    cases.push(
      await migration(bench, clients, true),
      await migration(bench, clients, false),
      ...(await ceilings(bench, clients, source)),
    );
    const query = (client: Client): Promise<Sample> =>
      bench.time(client, 'SELECT release_version FROM system.local');
    cases.push(['One -e query', await takeTurns(clients, 5 * rounds, query)]);
    await Promise.all([dropCopy(bench), bench.emptyTable(orderLine)]);

    const lines = cases.flatMap(([label, samples]) =>
      samples.map((own, at) => [
        at === 0 ? label : '',
        clients[at].name,
        ...sampleCells(typical(own), typical(samples[0])),
        format.percent(typical(own).mainCpu / typical(samples[0]).mainCpu),
      ]),
    );
    return {
      caption:
        `${format.count(rows)} orderline rows, ${format.rounds(rounds)}; twice as many of each COPY, and five times as many of the query. ` +
        'The last three columns compare with the release.',
      table: [['Job', 'Build', ...SAMPLE_HEADINGS, 'Main thread'], ...lines],
      samples: Object.fromEntries(cases),
    };
  },
} satisfies Suite;

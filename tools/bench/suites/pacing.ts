import { forkStandIn } from '../../stand-in/child.js';
import { ToolError } from '../../support/programs.js';
import { ACCOUNTS, loadFor, WRITE_CHARGE, type Account } from '../accounts.js';
import { expectRows, type Bench, type Client } from '../bench.js';
import * as format from '../format.js';
import type { Suite } from '../suite.js';

/** The first few accounts get a job of full length, and a short one in which the search for the budget weighs most. */
const MAIN_ACCOUNTS = 3;
const SHORT_SECONDS = 3;

interface Result {
  label: string;
  client: string;
  rows: number;
  arrived: number;
  status: number;
  wall: number;
  budgetUsed: number;
  throttledShare: number;
}

async function runCase(bench: Bench, client: Client, budget: Account, seconds: number): Promise<Result> {
  const { label, switches } = budget;
  const { rows, data } = loadFor(budget, seconds);
  const copy = `COPY ${await bench.emptyTable(data)} FROM '${await bench.input(data, rows)}' WITH CHUNKSIZE=200`;
  const account = await forkStandIn(bench.server, { ...switches, writeCharge: WRITE_CHARGE });
  try {
    // cqlsh may wait for ever on a connection that was cut.
    const limitSeconds = client === bench.cqlts ? 30 + 4 * seconds : 10 + 1.5 * seconds;
    const { sample, status, output } = await bench.attempt(client, copy, account, limitSeconds);
    const { offeredUnits, throttledShare } = await account.statistics();
    const arrived = await bench.countRows(data);
    if (client === bench.cqlts) {
      if (status !== 0) throw new ToolError(`${label}: cqlts ended with status ${status}\n${output}`);
      expectRows(`${label}: the table`, arrived, rows);
    }
    console.error(`  ${label}, ${client.name}: ${arrived} of ${rows} rows in ${format.seconds(sample.wall)}`);
    // Each row counts once, so sending one again earns nothing.
    const budgetUsed = (arrived * WRITE_CHARGE) / offeredUnits;
    return {
      label,
      client: client.name,
      rows,
      arrived,
      status,
      wall: sample.wall,
      budgetUsed,
      throttledShare,
    };
  } finally {
    await account.stop();
  }
}

function cells({ label, client, rows, arrived, status, wall, budgetUsed, throttledShare }: Result): string[] {
  return [
    ...(client === 'cqlts' ? [label, format.count(rows)] : ['', '']),
    client,
    format.count(arrived),
    status < 0 ? 'killed' : String(status),
    format.seconds(wall),
    arrived === rows ? format.percent(budgetUsed) : '-',
    format.percent(throttledShare),
  ];
}

export default {
  title: 'Imports under a request-unit budget',
  order: 30,
  async run(bench) {
    const results = [];
    const { seconds } = bench.sizes;
    const halfSeconds = Math.ceil(seconds / 2);
    for (const [index, account] of ACCOUNTS.entries()) {
      for (const client of [bench.cqlts, bench.cqlsh])
        results.push(await runCase(bench, client, account, index < MAIN_ACCOUNTS ? seconds : halfSeconds));
    }
    for (const account of ACCOUNTS.slice(0, MAIN_ACCOUNTS)) {
      const label = `${SHORT_SECONDS} s: ${account.label}`;
      results.push(await runCase(bench, bench.cqlts, { ...account, label }, SHORT_SECONDS));
    }
    const headings = [
      'Account',
      'Rows',
      'Client',
      'Arrived',
      'Exit',
      'Wall',
      'Budget used',
      'Requests throttled',
    ];
    const caption =
      `Through the Cosmos DB **stand-in**, not a live account: TLS, ${WRITE_CHARGE} RU a row, \`WITH CHUNKSIZE=200\` and nothing else, one round. ` +
      `The first three cases have rows for ${seconds} s of budget, and the next four for ${halfSeconds} s. ` +
      'Where no budget is named, it is 10,000 RU/s.';
    return { caption, table: [headings, ...results.map(cells)], samples: results };
  },
} satisfies Suite;

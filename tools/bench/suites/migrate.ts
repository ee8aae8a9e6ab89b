import { tableDigest } from '../../cassandra/judge.js';
import { orderLine } from '../../data/lab.js';
import { forkStandIn } from '../../stand-in/child.js';
import { ToolError } from '../../support/programs.js';
import { ACCOUNTS, loadFor, WRITE_CHARGE, type Account } from '../accounts.js';
import { expectRows, type Bench } from '../bench.js';
import * as format from '../format.js';
import { alternate, typical, type Sample } from '../measure.js';
import { COPY, dropCopy, loadSource, timeCommand } from '../migration.js';
import { SAMPLE_HEADINGS, sampleCells } from '../race.js';
import type { Suite } from '../suite.js';

/** Statements that carry write times take paths in the server that COPY does not warm. */
const WARM_UP_ROUNDS = 2;

async function exportAndImport(bench: Bench, source: string, copy: string): Promise<Sample> {
  const unload = await bench.time(bench.cqlsh, `COPY ${source} TO 'between.csv'`);
  const load = await bench.time(bench.cqlsh, `COPY ${copy} FROM 'between.csv'`);
  return {
    wall: unload.wall + load.wall,
    cpu: unload.cpu + load.cpu,
    mainCpu: unload.mainCpu + load.mainCpu,
    serverCpu: unload.serverCpu + load.serverCpu,
    megabytes: Math.max(unload.megabytes, load.megabytes),
  };
}

async function race(bench: Bench): Promise<Record<'cqlsh' | 'migrate' | 'verify', Sample[]>> {
  const [rows, rounds] = [bench.sizes.rows, bench.fewRounds];
  await bench.warmUp();
  const source = await loadSource(bench, rows);
  for (let round = 0; round < WARM_UP_ROUNDS; round++) {
    await dropCopy(bench);
    await timeCommand(bench, 'migrate');
  }
  const samples = { cqlsh: [] as Sample[], migrate: [] as Sample[], verify: [] as Sample[] };
  for (const client of alternate(['cqlsh', 'migrate'] as const, rounds)) {
    if (client === 'cqlsh' && samples.cqlsh.length === bench.fewestRounds) continue;
    const copy = await bench.emptyTable(COPY);
    if (client === 'migrate') await dropCopy(bench);
    const sample = await (client === 'cqlsh'
      ? exportAndImport(bench, source, copy)
      : timeCommand(bench, client));
    console.error(`  ${client}: ${format.seconds(sample.wall)}`);
    samples[client].push(sample);
    expectRows(`${client}: the copy`, await bench.countRows(COPY), rows);
    if (client === 'cqlsh') continue;
    samples.verify.push(await timeCommand(bench, 'verify'));
    if (samples.migrate.length === 1) await expectSameCells(bench, source, copy);
  }
  return samples;
}

async function expectSameCells(bench: Bench, source: string, copy: string): Promise<void> {
  const cells = 'orderid, productname, orderline, orderlinecost, quantity, writetime(quantity)';
  const [ours, theirs] = await Promise.all(
    [source, copy].map((table) => tableDigest(bench.server, table, cells)),
  );
  if (ours.sha256 !== theirs.sha256)
    throw new ToolError("The copy's bytes or write times differ from the source's.");
}

async function underBudget(
  bench: Bench,
  budget: Account,
): Promise<{ label: string; rows: number; sample: Sample; budgetUsed: number; throttledShare: number }> {
  const { label, switches } = budget;
  const { rows, data } = loadFor(budget, bench.sizes.seconds);
  await loadSource(bench, rows, data);
  await dropCopy(bench);
  const account = await forkStandIn(bench.server, { ...switches, writeCharge: WRITE_CHARGE });
  try {
    const sample = await timeCommand(bench, 'migrate', account, { source: data });
    const { offeredUnits, throttledShare } = await account.statistics();
    expectRows(`${label}: the copy`, await bench.countRows({ ...data, name: COPY.name }), rows);
    console.error(`  ${label}: ${format.seconds(sample.wall)}`);
    return { label, rows, sample, budgetUsed: (rows * WRITE_CHARGE) / offeredUnits, throttledShare };
  } finally {
    await account.stop();
  }
}

export default {
  title: 'Migrating and verifying',
  order: 35,
  async run(bench) {
    await bench.warmUp();
    const [{ rows, seconds }, rounds] = [bench.sizes, bench.fewRounds];
    const samples = await race(bench);
    const metered = [];
    for (const account of ACCOUNTS) metered.push(await underBudget(bench, account));
    await bench.emptyTable(orderLine);

    const [cqlsh, migrate, verify] = [samples.cqlsh, samples.migrate, samples.verify].map(typical);
    const alone = (sample: Sample): string[] => [...sampleCells(sample, sample).slice(0, -2), '-', '-'];
    return {
      caption:
        `orderline rows from one table to another, write times and expiry kept, ${format.rounds(rounds)} (cqlsh: ${format.rounds(bench.fewestRounds)}). The budgets ` +
        `are those of the Cosmos DB **stand-in**, not a live account: ${WRITE_CHARGE} RU a row, rows for ${seconds} s, one round. ` +
        'From the second on, the budget is 10,000 RU/s.',
      table: [
        ['Job', 'Rows', ...SAMPLE_HEADINGS, 'Budget used', 'Requests throttled'],
        ['cqlsh, COPY TO and COPY FROM', format.count(rows), ...sampleCells(cqlsh, cqlsh), '-', '-'],
        ['migrate', format.count(rows), ...sampleCells(migrate, cqlsh), '-', '-'],
        ['verify', format.count(rows), ...alone(verify), '-', '-'],
        ...metered.map((each) => [
          `migrate: ${each.label}`,
          format.count(each.rows),
          ...alone(each.sample),
          ...[each.budgetUsed, each.throttledShare].map(format.percent),
        ]),
      ],
      speedUps: [{ label: 'orderline, migrate', times: cqlsh.wall / migrate.wall }],
      samples: { ...samples, metered },
    };
  },
} satisfies Suite;

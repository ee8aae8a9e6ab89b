import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { orderLine } from '../../data/lab.js';
import { startAzurite, startMinio, type StoreServer } from '../../stores/servers.js';
import { ToolError } from '../../support/programs.js';
import { expectRows, type Bench } from '../bench.js';
import * as format from '../format.js';
import { readLines } from '../lines.js';
import { alternate, typical, type Sample } from '../measure.js';
import { GROWTH_CAPTION, GROWTH_HEADINGS, growthCells, memoryGrowth, type Place } from '../memory-growth.js';
import type { Report, Suite } from '../suite.js';

const FILE = 'export.csv';

interface Entry extends Place {
  readonly name: string;
  readonly server?: StoreServer;
  readonly TO: Sample[];
  readonly FROM: Sample[];
}

function entryOf(bench: Bench, name: string, server?: StoreServer): Entry {
  const path = server ? `${server.root}/${FILE}` : join(bench.folder, FILE);
  return { name, server, path, client: { ...bench.cqlts, env: server?.env() }, TO: [], FROM: [] };
}

/**
 * Exports the table to each place in turn, and fills it anew from there. So the check of an export also checks the
 * import before it. Returns the table, which is left full.
 */
async function takeTurns(bench: Bench, entries: Entry[], rows: number): Promise<string> {
  const [input, local] = [await bench.input(orderLine, rows), join(bench.folder, FILE)];
  const expected = await readLines(input);
  const table = await bench.emptyTable(orderLine);
  await bench.time(bench.cqlts, `COPY ${table} FROM '${input}'`);
  for (const { name, server, client, path, TO, FROM } of alternate(entries, bench.fewRounds)) {
    const unload = await bench.time(client, `COPY ${table} TO '${path}'`);
    if (server) await pipeline(await server.open(FILE), createWriteStream(local));
    const lines = await readLines(local);
    expectRows(`${name}: the export`, lines.count, rows);
    if (lines.checksum !== expected.checksum)
      throw new ToolError(`${name}: the export's lines differ from the input's.`);
    await bench.emptyTable(orderLine);
    const load = await bench.time(client, `COPY ${table} FROM '${path}'`);
    await rm(local);
    console.error(`  ${name}: TO ${format.seconds(unload.wall)}, FROM ${format.seconds(load.wall)}`);
    TO.push(unload);
    FROM.push(load);
  }
  expectRows('The table', await bench.countRows(orderLine), rows);
  return table;
}

async function compare(bench: Bench, stores: Entry[]): Promise<Report> {
  const [rows, local] = [bench.share(1), entryOf(bench, 'Local file')];
  const entries = [local, ...stores];
  const growths = await memoryGrowth(bench, await takeTurns(bench, entries, rows), rows, stores);
  await bench.emptyTable(orderLine);

  const table = [['Job', 'With', 'Wall', 'Against local', 'Client CPU', 'Peak memory', ...GROWTH_HEADINGS]];
  for (const direction of ['FROM', 'TO'] as const) {
    for (const entry of entries) {
      const { wall, cpu, megabytes } = typical(entry[direction]);
      table.push([
        ...[entry === local ? `COPY ${direction}` : '', entry.name],
        ...[format.seconds(wall), format.times(wall / typical(local[direction]).wall)],
        ...[format.seconds(cpu), format.megabytes(megabytes)],
        ...growthCells(entry === local ? undefined : growths[stores.indexOf(entry)][direction]),
      ]);
    }
  }
  return {
    caption:
      `${format.count(rows)} generated orderline rows as CSV, ${format.rounds(bench.fewRounds)}. ` +
      `MinIO and Azurite run on loopback, on the same cores as cqlts and Cassandra. ${GROWTH_CAPTION}`,
    table,
    samples: { rows, places: entries.map(({ name, TO, FROM }) => ({ name, TO, FROM })), growths },
  };
}

export default {
  title: 'Object stores',
  order: 55,
  async run(bench) {
    await bench.warmUp();
    const stores: Entry[] = [];
    try {
      stores.push(entryOf(bench, 'MinIO', await startMinio()));
      stores.push(entryOf(bench, 'Azurite', await startAzurite()));
      return await compare(bench, stores);
    } finally {
      await Promise.all(stores.map(({ server }) => server?.stop()));
    }
  },
} satisfies Suite;

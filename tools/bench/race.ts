// Clients take turns at importing one file and exporting it again.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { tableDigest } from '../cassandra/judge.js';
import type { Dataset } from '../data/dataset.js';
import { ToolError } from '../support/programs.js';
import { expectRows, withOptions, type Bench, type Client, type Endpoint } from './bench.js';
import * as format from './format.js';
import { readLines } from './lines.js';
import { alternate, typical, type Sample } from './measure.js';
import type { Report } from './suite.js';

export interface Racer extends Client {
  /** Reads the input's `.gz` twin, which must exist, and writes gzip. */
  gzip?: boolean;
}

export interface Race {
  label: string;
  dataset: Dataset;
  rows: number;
  rounds: number;
  /** The first is the baseline, and the last is cqlts. */
  clients: Racer[];
  endpoint?: Endpoint;
  /** The generator spells each value as an export does, so the lines must come back the same. */
  sameLines?: boolean;
}

export interface RaceResult {
  label: string;
  rows: number;
  clients: { name: string; FROM: Sample[]; TO: Sample[] }[];
}

const DIRECTIONS = ['FROM', 'TO'] as const;

export async function runRace(bench: Bench, race: Race): Promise<RaceResult> {
  const { label, dataset, rows, endpoint } = race;
  await bench.warmUp();
  await bench.warmUp(dataset, rows, endpoint);
  const input = await bench.input(dataset, rows);
  const inputLines = await readLines(input);
  const entries = race.clients.map((client) => ({ client, FROM: [] as Sample[], TO: [] as Sample[] }));
  const digests = new Set<string>();

  for (const { client, FROM, TO } of alternate(entries, race.rounds)) {
    const who = `${label}, ${client.name}`;
    const suffix = client.gzip ? '.gz' : '';
    const output = join(bench.folder, `export.csv${suffix}`);
    const table = await bench.emptyTable(dataset);
    const load = await bench.time(
      client,
      `COPY ${table} FROM '${input}${suffix}'${withOptions(client.from)}`,
      endpoint,
    );
    expectRows(`${who}: the table`, await bench.countRows(dataset), rows);
    const unload = await bench.time(
      client,
      `COPY ${table} TO '${output}'${withOptions(client.to)}`,
      endpoint,
    );

    const lines = await readLines(output);
    await rm(output);
    expectRows(`${who}: the export`, lines.count, rows);
    if (race.sameLines && lines.checksum !== inputLines.checksum) {
      throw new ToolError(`${who}: the export's lines differ from the input's.`);
    }
    if (FROM.length === 0 && entries.length > 1) {
      const pageSize = Math.min(5000, Math.ceil(rows / 20));
      digests.add((await tableDigest(bench.server, table, '*', pageSize)).sha256);
      if (digests.size > 1) throw new ToolError(`${who}: the stored bytes differ from the other client's.`);
    }
    FROM.push(load);
    TO.push(unload);
    console.error(`  ${who}: FROM ${format.seconds(load.wall)}, TO ${format.seconds(unload.wall)}`);
  }
  await bench.emptyTable(dataset);
  return { label, rows, clients: entries.map(({ client, FROM, TO }) => ({ name: client.name, FROM, TO })) };
}

export const SAMPLE_HEADINGS = ['Wall', 'Client CPU', 'Server CPU', 'Peak memory', 'Speed', 'CPU used'];

/** The last two cells compare with the baseline. */
export function sampleCells(sample: Sample, baseline: Sample): string[] {
  return [
    ...[sample.wall, sample.cpu, sample.serverCpu].map(format.seconds),
    format.megabytes(sample.megabytes),
    format.times(baseline.wall / sample.wall),
    format.percent(sample.cpu / baseline.cpu),
  ];
}

export function raceReport(caption: string, results: RaceResult[]): Report {
  const table = [['Job', 'Rows', 'Client', ...SAMPLE_HEADINGS]];
  const speedUps: Report['speedUps'] = [];
  for (const { label, rows, clients } of results) {
    for (const direction of DIRECTIONS) {
      const job = `${label}, COPY ${direction}`;
      const samples = clients.map((client) => typical(client[direction]));
      samples.forEach((sample, at) => {
        const heading = at === 0 ? [job, format.count(rows)] : ['', ''];
        table.push([...heading, clients[at].name, ...sampleCells(sample, samples[0])]);
      });
      speedUps.push({ label: job, times: samples[0].wall / samples[samples.length - 1].wall });
    }
  }
  return { caption, table, speedUps, samples: results };
}

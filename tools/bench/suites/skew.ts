import { createReadStream, createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type { Dataset } from '../../data/dataset.js';
import { placeOfKey, sizeFactor } from '../../stand-in/charges.js';
import { forkStandIn } from '../../stand-in/child.js';
import { ToolError } from '../../support/programs.js';
import { evenKeys } from '../accounts.js';
import { expectRows, type Endpoint } from '../bench.js';
import * as format from '../format.js';
import type { Outcome, Sample } from '../measure.js';
import { addressOf, COPY, dropCopy, loadSource } from '../migration.js';
import type { Suite } from '../suite.js';

const BUDGET = { requestUnits: 64_000, partitions: 16 };
/** The sizes at the default `--seconds`. They scale with it. */
const USUAL = { seconds: 30, rowsPerKey: 2000, mostZipfRows: 1000 };
const ZIPF_KEYS = 200;
const ROW_BYTES = 10_000;
const KEY_BYTES = 16;
/** Large and costly rows take less of the two cores than many small ones. At this charge the 16 keys need 35 s. */
const UNITS_PER_ROW = 70;
const WRITE_CHARGE = UNITS_PER_ROW / sizeFactor(ROW_BYTES);

/** The rows of each key, in the order of the input. */
type KeySizes = ReadonlyMap<string, number>;

function largeKeySizes(scale: number): KeySizes {
  const keys = evenKeys(BUDGET.partitions, BUDGET.partitions);
  return new Map(keys.map((key) => [key, Math.ceil(USUAL.rowsPerKey * scale)]));
}

/** The key of rank n has an nth of the rows of the first. Ranks are scattered over the input, with the first in its middle. */
function zipfSizes(scale: number): KeySizes {
  return new Map(
    Array.from({ length: ZIPF_KEYS }, (_, at) => [
      `Key ${String(at).padStart(3, '0')}`,
      Math.ceil((USUAL.mostZipfRows * scale) / (1 + ((at * 77 + ZIPF_KEYS / 2) % ZIPF_KEYS))),
    ]),
  );
}

const rowsIn = (sizes: KeySizes): number => [...sizes.values()].reduce((sum, rows) => sum + rows);

function datasetOf(name: string, sizes: KeySizes): Dataset {
  return {
    name,
    definition: '(k text, c int, v text, PRIMARY KEY (k, c))',
    partitionKey: 'k',
    *records() {
      for (const [key, rows] of sizes)
        for (let c = 0; c < rows; c++) yield `${key},${c},${String(c).padEnd(ROW_BYTES - KEY_BYTES, 'x')}`;
    },
  };
}

/** No client can be done sooner than the fullest physical partition is. */
function leastSeconds(sizes: KeySizes): number {
  const { partitions, requestUnits } = BUDGET;
  const rows = Array<number>(partitions).fill(0);
  for (const [key, size] of sizes) rows[Math.floor(placeOfKey([Buffer.from(key)]) * partitions)] += size;
  return (Math.max(...rows) * UNITS_PER_ROW * partitions) / requestUnits;
}

function succeeded({ sample, status, output }: Outcome): Sample {
  if (status !== 0) throw new ToolError(`cqlts ended with status ${status}\n${output}`);
  return sample;
}

export default {
  title: 'Large partition keys under a budget',
  order: 37,
  async run(bench) {
    const scale = bench.sizes.seconds / USUAL.seconds;
    const [large, zipf] = [largeKeySizes(scale), zipfSizes(scale)];
    const largeKeys = datasetOf('skewed', large);
    const copy = { ...largeKeys, name: COPY.name };
    // A job that writes one key at a time would take 16 times the least.
    const limitSeconds = 30 + 3 * leastSeconds(large);
    const command = async (args: string[], to: Endpoint): Promise<Sample> => {
      const env = {
        CQLTS_PASSWORD: to.password,
        CQLTS_FROM_PASSWORD: bench.server.password,
        CQLTS_TO_PASSWORD: to.password,
      };
      return succeeded(await bench.measure([...bench.cqlts.command, ...args], env, limitSeconds));
    };
    const load = (path: string) => async (to: Endpoint) =>
      succeeded(
        await bench.attempt(
          bench.cqlts,
          `COPY ${await bench.emptyTable(copy)} FROM '${path}'`,
          to,
          limitSeconds,
        ),
      );

    const input = await bench.input(largeKeys, rowsIn(large));
    const zipfInput = await bench.input(datasetOf('zipf', zipf), rowsIn(zipf));
    const [packed, folder] = [`${input}.gz`, join(bench.folder, 'skewed-dump')];
    const source = addressOf(bench, bench.server, largeKeys.name);
    await pipeline(createReadStream(input), createGzip({ level: 1 }), createWriteStream(packed));
    await loadSource(bench, rowsIn(large), largeKeys);
    await command(['dump', source, folder], bench.server);
    const cases: [label: string, sizes: KeySizes, run: (to: Endpoint) => Promise<Sample>][] = [
      ['16 keys, COPY FROM a plain file', large, load(input)],
      ['16 keys, COPY FROM gzip', large, load(packed)],
      ['16 keys, restore', large, (to) => command(['restore', folder, addressOf(bench, to, COPY.name)], to)],
      ['16 keys, migrate', large, (to) => command(['migrate', source, addressOf(bench, to, COPY.name)], to)],
      ['Zipf, COPY FROM a plain file', zipf, load(zipfInput)],
    ];

    const samples = [];
    for (const [label, sizes, run] of cases) {
      await dropCopy(bench);
      const account = await forkStandIn(bench.server, { ...BUDGET, writeCharge: WRITE_CHARGE });
      try {
        const sample = await run(account);
        const { offeredUnits, throttledShare } = await account.statistics();
        expectRows(`${label}: the table`, await bench.countRows(copy), rowsIn(sizes));
        const budgetUsed = (rowsIn(sizes) * UNITS_PER_ROW) / offeredUnits;
        const overLeast = offeredUnits / BUDGET.requestUnits / leastSeconds(sizes);
        samples.push({ label, sample, budgetUsed, throttledShare, overLeast });
        console.error(
          `  ${label}: ${format.seconds(sample.wall)}, ${format.percent(budgetUsed)} of the budget`,
        );
      } finally {
        await account.stop();
      }
    }
    await dropCopy(bench);
    await bench.emptyTable(largeKeys);
    await Promise.all([input, packed, zipfInput, folder].map((path) => rm(path, { recursive: true })));
    const size = (rows: number): string => format.megabytes((rows * scale * ROW_BYTES) / 1e6);
    return {
      caption:
        'Through the Cosmos DB **stand-in**, not a live account: 64,000 RU/s on 16 physical partitions, and input sorted by key. ' +
        `The 16 keys have ${size(USUAL.rowsPerKey)} each, one on each partition. Of the ${ZIPF_KEYS} Zipf keys, the nth largest has an nth of ${size(USUAL.mostZipfRows)}. ` +
        `A row has 10 KB and costs ${UNITS_PER_ROW} RU. The last column compares the time of writing with what the fullest partition needs. One round.`,
      table: [
        ['Job', 'Wall', 'Peak memory', 'Budget used', 'Requests throttled', 'Time to the least'],
        ...samples.map(({ label, sample, budgetUsed, throttledShare, overLeast }) => [
          label,
          format.seconds(sample.wall),
          format.megabytes(sample.megabytes),
          ...[budgetUsed, throttledShare].map(format.percent),
          format.times(overLeast),
        ]),
      ],
      samples,
    };
  },
} satisfies Suite;

import { blobs, collections, readings, vectors, wide } from '../../data/shapes.js';
import * as format from '../format.js';
import { raceReport, runRace } from '../race.js';
import type { Suite } from '../suite.js';

// With its defaults, cqlsh sends batches of blobs and vectors that Cassandra refuses as too large,
// and its pages of them time out.
const SHAPES = [
  { label: '50 mixed columns', dataset: wide, share: 0.06 },
  { label: 'Collections and UDTs', dataset: collections, share: 0.08 },
  { label: 'Timestamps, doubles, UUIDs', dataset: readings, share: 0.25 },
  {
    label: '100 KB blobs',
    dataset: blobs,
    share: 0.003,
    from: ['MAXBATCHSIZE=1', 'CHUNKSIZE=100'],
    to: ['PAGESIZE=10'],
  },
  {
    label: '768-float vectors',
    dataset: vectors,
    share: 0.008,
    from: ['MAXBATCHSIZE=10'],
    to: ['PAGESIZE=100'],
  },
];

export default {
  title: 'Other shapes of table',
  order: 40,
  async run(bench) {
    const rounds = bench.fewestRounds;
    const results = [];
    for (const { label, dataset, share, from, to } of SHAPES) {
      const clients = [{ ...bench.cqlsh, from, to }, bench.cqlts];
      results.push(await runRace(bench, { label, dataset, rows: bench.share(share), rounds, clients }));
    }
    const help = SHAPES.flatMap(({ label, from, to = [] }) =>
      from ? [`${[...from, ...to].join(', ')} for ${label}`] : [],
    );
    return raceReport(
      `Generated rows, ${format.rounds(rounds)}. To stay under the server's batch limit and its own time-out, cqlsh has ${help.join(', and ')}.`,
      results,
    );
  },
} satisfies Suite;

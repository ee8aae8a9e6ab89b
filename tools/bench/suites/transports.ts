import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { orderLine } from '../../data/lab.js';
import { ToolError } from '../../support/programs.js';
import { startProxy } from '../../support/proxy.js';
import * as format from '../format.js';
import { raceReport, runRace } from '../race.js';
import type { Suite } from '../suite.js';

export default {
  title: 'TLS, gzip and latency',
  order: 50,
  async run(bench) {
    const { server, cqlsh, cqlts } = bench;
    const [rows, rounds] = [bench.share(0.5), bench.fewestRounds];
    const race = { dataset: orderLine, rows, rounds, clients: [cqlsh, cqlts], sameLines: true };
    const tls = await runRace(bench, {
      ...race,
      label: 'TLS',
      endpoint: { ...server, port: server.tlsPort, tls: true },
    });

    const input = await bench.input(orderLine, rows);
    const csv = readFileSync(input);
    writeFileSync(`${input}.gz`, gzipSync(csv));
    const gzip = await runRace(bench, { ...race, label: 'gzip', clients: [cqlsh, { ...cqlts, gzip: true }] });

    const proxy = await startProxy(server, { latencyMs: 20 });
    try {
      const far = await runRace(bench, {
        ...race,
        label: '20 ms away',
        endpoint: { ...server, port: proxy.port },
      });
      // Each client moves the rows twice a round, and they are larger on the wire than in the file.
      if (proxy.bytes() < csv.length * 4 * rounds)
        throw new ToolError('A client went round the slow tunnel.');
      const caption = `Generated orderline rows, ${format.rounds(rounds)}. cqlsh has no gzip, so it works on plain files there.`;
      return raceReport(caption, [tls, gzip, far]);
    } finally {
      await proxy.stop();
    }
  },
} satisfies Suite;

// A real cluster of its own, in which nodes are killed.
import { existsSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { startCassandra } from '../../tools/cassandra/cluster.js';
import { storedRows } from '../../tools/cassandra/judge.js';
import { driverClient } from '../../tools/cassandra/server.js';
import { startProxy } from '../../tools/support/proxy.js';
import { Router } from '../../src/sinks/table/router.js';
import { RowView } from '../../src/rows/row-view.js';
import { connect } from '../../src/cluster/session.js';
import { readTable } from '../../src/cluster/schema/read.js';
import { cqlts, startCqlts } from '../support/index.js';
import { summaryOf, url } from '../support/keyspaces.js';
import {
  expectNumbered,
  linesOf,
  NUMBERED_COLUMNS,
  numberedLines,
  numberedRows,
  writeLines,
} from '../support/numbered-rows.js';

const SLOW = 400_000;
const rows = numberedRows(6000, (row) => row % 1500);
let cluster, client;

beforeAll(async () => {
  cluster = await startCassandra({ nodes: 3 });
  client = driverClient(cluster.server);
  for (const [keyspace, factor] of [
    ['thrice', 3],
    ['once', 1],
  ]) {
    await client.execute(
      `CREATE KEYSPACE ${keyspace} WITH replication = {'class': 'SimpleStrategy', 'replication_factor': ${factor}}`,
    );
    await client.execute(`CREATE TABLE ${keyspace}.t ${NUMBERED_COLUMNS}`);
  }
  await client.execute('CREATE TABLE once.pairs (a text, b text, PRIMARY KEY ((a, b)))');
}, SLOW);

afterAll(async () => {
  await client?.shutdown();
  await cluster?.stop();
});

/** Starts a COPY, and kills a node once it reports rows. */
async function killDuring(copy: string, node: number) {
  const running = startCqlts(['-e', `${copy} AND REPORTFREQUENCY=0.1`], { to: cluster.server });
  await running.waitFor(/Processed: [1-9]\d\d/);
  await cluster.nodes[node].kill();
  expect(running.output()).not.toMatch(/rows (im|ex)ported/);
  return running;
}

test('a row is routed to the node that the driver knows to own it', async () => {
  const { host, port, username, password } = cluster.server;
  const settings = {
    host,
    port,
    credentials: { username, password },
    connectTimeoutMs: 30_000,
    requestTimeoutMs: 30_000,
  };
  const session = await connect(settings);
  const [table, ring] = [await readTable(session, 'once', 'pairs'), await session.ring('once')];
  await session.close();
  const [router, row] = [new Router({ ring, server: session.server }), new RowView(table, table.columns)];
  const informed = driverClient(cluster.server, { isMetadataSyncEnabled: true });
  await informed.connect();
  await informed.shutdown();
  const owners = new Set();
  for (let key = 0; key < 200; key++) {
    const parts = [Buffer.from(`a${key}`), Buffer.from('é'.repeat(key % 20))];
    row.load(Buffer.concat(parts.flatMap((part) => [Buffer.of(0, 0, 0, part.length), part])), 0);
    const composite = Buffer.concat(parts.flatMap((part) => [Buffer.of(0, part.length), part, Buffer.of(0)]));
    const [owner] = informed.metadata.getReplicas('once', composite);
    expect(`${ring.nodes[router.nodeOf(row)].host}:${port}`).toBe(owner.address);
    owners.add(owner);
  }
  expect(owners.size).toBe(3);
});

test('an import waits for the only replica to be restarted', { timeout: SLOW }, async () => {
  const running = await killDuring(
    `COPY once.t FROM '${writeLines(numberedLines(rows))}' WITH INGESTRATE=1500 AND STALLTIMEOUT=300`,
    2,
  );
  await cluster.restart(cluster.nodes[2]);
  const result = await running.done;
  expect(result.status, result.stderr).toBe(0);
  const exported = await cqlts(['-e', 'COPY once.t TO STDOUT'], { to: cluster.server });
  expect(linesOf(exported.stdout)).toEqual(numberedLines(rows).sort());
});

test('an import goes on when a node is killed', { timeout: SLOW }, async () => {
  const running = await killDuring(
    `CONSISTENCY QUORUM; COPY thrice.t FROM '${writeLines(numberedLines(rows))}' WITH INGESTRATE=1500`,
    1,
  );
  const result = await running.done;
  expect(result.status, result.stderr).toBe(0);
  // Until the others have noticed that the node is down, a read may be sent to it and time out.
  const stored = await vi.waitFor(() => storedRows(cluster.server, 'thrice.t'), { timeout: 120_000 });
  expectNumbered(stored, rows);
  await cluster.restart(cluster.nodes[1]);
});

test(
  'an export goes on when the node that the user named is killed, and a peer tells of a TRUNCATE',
  { timeout: SLOW },
  async () => {
    const input = writeLines(numberedLines(rows));
    for (const table of ['thrice.cut', 'thrice.refilled']) {
      await client.execute(`CREATE TABLE ${table} ${NUMBERED_COLUMNS}`);
      // One from just before the job must not count.
      const fill = `TRUNCATE ${table}; CONSISTENCY ALL; COPY ${table} FROM '${input}'`;
      const filled = await cqlts(['-e', fill], { to: cluster.server });
      expect(filled.status, filled.stderr).toBe(0);
    }
    const slowExport = (table: string) =>
      `CONSISTENCY QUORUM; COPY ${table} TO 'out' WITH PAGESIZE=2 AND MAXREQUESTS=2`;
    const cut = startCqlts(['-e', `${slowExport('thrice.cut')} AND REPORTFREQUENCY=0.1`], {
      to: cluster.server,
    });
    await cut.waitFor(/Processed: [1-9]/);
    cut.child.kill('SIGSTOP');
    const running = await client
      .execute('TRUNCATE thrice.cut')
      .then(() => killDuring(slowExport('thrice.refilled'), 0))
      .finally(() => cut.child.kill('SIGCONT'));

    const result = await running.done;
    expect(result.status, result.stderr).toBe(0);
    expect(linesOf(readFileSync(`${result.cwd}/out`))).toEqual(numberedLines(rows).sort());
    const { status, stderr, cwd } = await cut.done;
    expect([status, stderr]).toEqual([2, expect.stringContaining('it was truncated')]);
    expect(existsSync(`${cwd}/out`)).toBe(false);
  },
);

test('a migration and its check go on while a node is down', { timeout: SLOW }, async () => {
  const at = { ...cluster.server, host: cluster.nodes[2].host };
  const sides = [url('thrice/t', at), url('thrice/copy', at)];
  const moved = await summaryOf(['migrate', ...sides], 0, { from: at, to: at });
  expect(moved.written).toBe(rows.length);
  expectNumbered(await storedRows(at, 'thrice.copy'), rows);
  const checked = await summaryOf(['verify', ...sides], 0, { from: at, to: at });
  expect(checked.tables).toMatchObject([{ sourceRows: rows.length, targetRows: rows.length }]);
});

test('through a tunnel, with a peer out of reach, a COPY still finishes', { timeout: SLOW }, async () => {
  const proxy = await startProxy({ ...cluster.server, host: cluster.nodes[2].host });
  const result = await cqlts(['-e', 'CONSISTENCY QUORUM; COPY thrice.t TO STDOUT'], {
    to: { ...cluster.server, ...proxy },
  });
  await proxy.stop();
  expect(linesOf(result.stdout).filter((line) => /^\d/.test(line))).toEqual(numberedLines(rows).sort());
});

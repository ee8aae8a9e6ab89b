import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { countRows } from '../cassandra/judge.js';
import { driverClient, type CassandraServer } from '../cassandra/server.js';
import { generate, writeCsv, type Dataset } from '../data/dataset.js';
import { orderLine } from '../data/lab.js';
import { LAUNCHER, neutralEnvironment } from '../support/checkout.js';
import { scratchFolder, ToolError } from '../support/programs.js';
import { measure, type Outcome, type Sample } from './measure.js';

export interface Sizes {
  /** Of the main comparison. The other suites scale with it. */
  rows: number;
  rounds: number;
  /** The length of a job under a budget. */
  seconds: number;
}

export interface Client {
  name: string;
  command: string[];
  env?: NodeJS.ProcessEnv;
  /** COPY options for each direction. */
  from?: string[];
  to?: string[];
}

export type Endpoint = Pick<CassandraServer, 'host' | 'port' | 'username' | 'password'> & { tls?: boolean };

export const HEAP_MEGABYTES = 4096;
const HOUR = 3600;
/** On two busy cores, the server's CPU time for a row falls until about the six millionth. */
const WARM_UP_PASSES = { first: 6, later: 3 };

/** What every suite works with: the server, a keyspace, a folder, and the two shells. */
export class Bench {
  readonly folder = scratchFolder('bench');
  readonly keyspace = `bench_${randomBytes(4).toString('hex')}`;
  readonly cqlts: Client = { name: 'cqlts', command: [process.execPath, LAUNCHER] };
  readonly cqlsh: Client;
  private readonly driver;
  private readonly warmed = new Set<string>();

  constructor(
    readonly server: CassandraServer,
    cqlshPath: string,
    readonly sizes: Sizes,
  ) {
    this.cqlsh = { name: 'cqlsh', command: [cqlshPath] };
    this.driver = driverClient(server);
    // Without this, cqlsh cannot read a field of 100 KB.
    mkdirSync(join(this.folder, '.cassandra'));
    writeFileSync(join(this.folder, '.cassandra', 'cqlshrc'), '[csv]\nfield_size_limit = 1000000\n');
  }

  async open(): Promise<void> {
    const replication = "{'class': 'SimpleStrategy', 'replication_factor': 1}";
    await this.execute(`CREATE KEYSPACE ${this.keyspace} WITH replication = ${replication}`);
  }

  async close(): Promise<void> {
    await this.execute(`DROP KEYSPACE IF EXISTS ${this.keyspace}`);
    await this.driver.shutdown();
  }

  async execute(statement: string): Promise<void> {
    await this.driver.execute(statement);
  }

  /** For the suites that have many cases, or slow ones. */
  get fewRounds(): number {
    return Math.min(3, this.sizes.rounds);
  }

  /** For the suites that wait for cqlsh in many cases. */
  get fewestRounds(): number {
    return Math.ceil(this.sizes.rounds / 3);
  }

  /** A part of the main comparison's rows. */
  share(fraction: number): number {
    return Math.ceil(this.sizes.rows * fraction);
  }

  /** Returns `keyspace.table`. */
  async emptyTable({ name, definition, types = [] }: Dataset): Promise<string> {
    const table = `${this.keyspace}.${name}`;
    for (const type of types) await this.execute(`CREATE TYPE IF NOT EXISTS ${this.keyspace}.${type}`);
    await this.execute(`DROP TABLE IF EXISTS ${table}`);
    await this.execute(`CREATE TABLE ${table} ${definition}`);
    return table;
  }

  /** The path of a generated CSV file. */
  async input(dataset: Dataset, rows: number): Promise<string> {
    const path = join(this.folder, `${dataset.name}-${rows}.csv`);
    if (!existsSync(path)) await writeCsv(path, generate(dataset, rows));
    return path;
  }

  countRows({ name, partitionKey }: Dataset): Promise<number> {
    return countRows(this.server, `${this.keyspace}.${name}`, partitionKey);
  }

  /** Measures any command, whether it succeeds or not. */
  measure(command: string[], env: NodeJS.ProcessEnv = {}, limitSeconds = HOUR): Promise<Outcome> {
    const { folder: cwd, server } = this;
    const environment: NodeJS.ProcessEnv = {
      ...neutralEnvironment(cwd),
      SSL_CERTFILE: server.caFile,
      ...env,
    };
    // With this set, Node reads all its authorities at every start, whatever it runs.
    delete environment.NODE_EXTRA_CA_CERTS;
    return measure(command, { cwd, env: environment, serverPid: server.pid, limitSeconds });
  }

  attempt(client: Client, statement: string, to: Endpoint, limitSeconds?: number): Promise<Outcome> {
    const connection = [
      to.host,
      String(to.port),
      '-u',
      to.username,
      '-p',
      to.password,
      ...(to.tls ? ['--ssl'] : []),
    ];
    return this.measure([...client.command, ...connection, '-e', statement], client.env, limitSeconds);
  }

  /** Measures one statement, which must succeed. */
  async time(client: Client, statement: string, to: Endpoint = this.server): Promise<Sample> {
    const { sample, status, output } = await this.attempt(client, statement, to);
    if (status !== 0)
      throw new ToolError(`${client.name} ended with status ${status}: ${statement}\n${output}`);
    return sample;
  }

  /** Lets the JVM compile its read and write paths for this kind of table and connection, once. */
  async warmUp(dataset = orderLine, rows = this.sizes.rows, to: Endpoint = this.server): Promise<void> {
    const kind = `${dataset.name} ${to.tls ?? false}`;
    if (this.warmed.has(kind)) return;
    const passes = this.warmed.size === 0 ? WARM_UP_PASSES.first : WARM_UP_PASSES.later;
    this.warmed.add(kind);
    const input = await this.input(dataset, rows);
    for (let pass = 1; pass <= passes; pass++) {
      const table = await this.emptyTable(dataset);
      // A server that is kept busy leaves its compiler little of the cores.
      const gently = pass < passes ? ['MAXINFLIGHTMESSAGES=4'] : [];
      await this.time(this.cqlts, `COPY ${table} FROM '${input}'${withOptions(gently)}`, to);
      await this.time(this.cqlts, `COPY ${table} TO '/dev/null'`, to);
    }
  }
}

export function withOptions(options: string[] = []): string {
  return options.length > 0 ? ` WITH ${options.join(' AND ')}` : '';
}

export function expectRows(what: string, found: number, expected: number): void {
  if (found !== expected) throw new ToolError(`${what} has ${found} rows instead of ${expected}.`);
}

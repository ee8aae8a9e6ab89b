import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem, type } from 'node:os';
import { dirname } from 'node:path';
import { CASSANDRA_VERSION, CQLSH_VERSION } from '../cassandra/install.js';
import { ToolError } from '../support/programs.js';
import { markdownTable } from './format.js';
import type { Report } from './suite.js';

const VERSION = 1;

export interface SavedReport extends Report {
  title: string;
  order: number;
  command: string;
  date: string;
  machine: string;
}

/** By the suite's name. */
export type Results = Record<string, SavedReport>;

export function describeMachine(): string {
  const hardware = `${availableParallelism()} cores (${cpus()[0]?.model.trim()}), ${Math.round(totalmem() / 2 ** 30)} GB`;
  return `${type()}, ${hardware}, Node ${process.versions.node}, Cassandra ${CASSANDRA_VERSION}, cqlsh ${CQLSH_VERSION}`;
}

export function loadResults(path: string): Results {
  if (!existsSync(path)) return {};
  const { version, suites } = JSON.parse(readFileSync(path, 'utf8')) as { version: number; suites: Results };
  if (version !== VERSION) throw new ToolError(`${path} has format ${version}, not ${VERSION}. Delete it.`);
  return suites;
}

/** Adds to the file's results, replacing only the suites that were run again. Returns them all. */
export function mergeResults(path: string, results: Results): Results {
  const suites = { ...loadResults(path), ...results };
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${JSON.stringify({ version: VERSION, suites }, null, 2)}\n`);
  return suites;
}

export function section({ title, caption, table }: SavedReport): string {
  return `### ${title}\n\n${caption}\n\n${markdownTable(table)}`;
}

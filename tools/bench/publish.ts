import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { ToolError } from '../support/programs.js';
import { speedChart } from './chart.js';
import { mergeResults, section, type Results } from './results.js';

const FIGURES = /(?<=<!-- figures -->\n)[^]*(?=<!-- end of figures -->)/;

async function writeFormatted(filepath: string, text: string): Promise<void> {
  writeFileSync(filepath, await format(text, { ...(await resolveConfig(filepath)), filepath }));
}

/** Merges results into the published ones, and rewrites the page's figures and its chart from them all. */
export async function publish(results: Results, docs: string): Promise<void> {
  const [page, data, chart] = ['md', 'json', 'svg'].map((extension) => join(docs, `benchmark.${extension}`));
  const text = readFileSync(page, 'utf8');
  if (!FIGURES.test(text)) throw new ToolError(`${page} has lost the two comments that enclose its figures.`);
  const reports = Object.values(mergeResults(data, results)).sort((a, b) => a.order - b.order);
  const runs = reports.map(
    ({ command, date, machine }) =>
      `\`${command}\`, ${date}. Client and server share one machine: ${machine}.`,
  );
  const isOneRun = new Set(runs).size === 1;
  const figures = [
    ...(isOneRun ? [`All figures are from one run of ${runs[0]}`] : []),
    '![How many times as fast as cqlsh each job is](benchmark.svg)',
    ...reports.flatMap((report, at) => [section(report), ...(isOneRun ? [] : [runs[at]])]),
  ];
  writeFileSync(chart, speedChart(reports.flatMap(({ speedUps = [] }) => speedUps)));
  await writeFormatted(data, readFileSync(data, 'utf8'));
  await writeFormatted(
    page,
    text.replace(FIGURES, () => `\n${figures.join('\n\n')}\n\n`),
  );
}

import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Argument, Command, InvalidArgumentError } from 'commander';
import { useCassandra } from '../cassandra/cluster.js';
import { installCqlsh } from '../cassandra/install.js';
import { buildCqlts, CHECKOUT } from '../support/checkout.js';
import { runTool, ToolError } from '../support/programs.js';
import { Bench, HEAP_MEGABYTES, type Sizes } from './bench.js';
import { describeMachine, loadResults, mergeResults, section } from './results.js';
import type { Suite } from './suite.js';

const DEFAULTS: Sizes = { rows: 1_000_000, rounds: 3, seconds: 30 };

type NamedSuite = Suite & { name: string };

async function loadSuites(): Promise<NamedSuite[]> {
  const names = readdirSync(new URL('suites', import.meta.url)).map((file) => basename(file, '.ts'));
  const load = async (name: string): Promise<NamedSuite> => ({
    name,
    ...(await import(`./suites/${name}.js`)).default,
  });
  return (await Promise.all(names.map(load))).sort((a, b) => a.order - b.order);
}

function wholeNumber(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

/** The command that repeats this run. */
function commandOf(names: string[], sizes: Sizes): string {
  const changed = Object.entries(sizes).filter(([size, value]) => DEFAULTS[size as keyof Sizes] !== value);
  const words = [...names, ...changed.map(([size, value]) => `--${size} ${value}`)];
  return ['npm run bench', ...(words.length > 0 ? ['--', ...words] : [])].join(' ');
}

async function runSuite(
  suite: NamedSuite,
  bench: Bench,
  command: string,
  resultsFile: string,
): Promise<void> {
  const { name, title, order } = suite;
  console.error(`Running ${name}, from minute ${Math.round(process.uptime() / 60)}`);
  const report = await suite.run(bench);
  const date = new Date().toISOString().slice(0, 10);
  const saved = { title, order, command, date, machine: describeMachine(), ...report };
  mergeResults(resultsFile, { [name]: saved });
  console.log(`\n${section(saved)}\n`);
}

/** One suite's failure does not cost the others their results. */
async function runSuites(
  suites: NamedSuite[],
  sizes: Sizes,
  command: string,
  resultsFile: string,
): Promise<void> {
  await buildCqlts();
  const [{ server, stop }, cqlsh] = await Promise.all([
    useCassandra({ heapMegabytes: HEAP_MEGABYTES }),
    installCqlsh(),
  ]);
  const bench = new Bench(server, cqlsh, sizes);
  const failed: string[] = [];
  console.log(describeMachine());
  await bench.open();
  for (const suite of suites) {
    await runSuite(suite, bench, command, resultsFile).catch((error: unknown) => {
      console.error(error instanceof ToolError ? error.message : error);
      failed.push(suite.name);
    });
  }
  await bench.close();
  await stop();
  if (failed.length > 0) throw new ToolError(`These suites failed: ${failed.join(', ')}.`);
}

await runTool(async () => {
  const suites = await loadSuites();
  const command = new Command('npm run bench --')
    .description('Measures cqlts beside real cqlsh. All suites together take over an hour on two cores.')
    .addArgument(new Argument('[suites...]', 'by default all').choices(suites.map(({ name }) => name)))
    .option('--rows <count>', 'rows of the copy suite; the others scale with it', wholeNumber, DEFAULTS.rows)
    .option(
      '--rounds <count>',
      'rounds to take the median of; some suites take more or fewer, and say so',
      wholeNumber,
      DEFAULTS.rounds,
    )
    .option('--seconds <count>', 'length of each job under a budget', wholeNumber, DEFAULTS.seconds)
    .option('--results <file>', 'where results are saved', join(CHECKOUT, '.bench', 'results.json'))
    .option('--publish', 'write the saved results into docs/benchmark.md; runs only suites that are named')
    .parse();
  const { results, publish, ...sizes } = command.opts<Sizes & { results: string; publish?: boolean }>();
  const chosen = suites.filter(
    ({ name }) => command.args.includes(name) || (command.args.length === 0 && !publish),
  );
  if (chosen.length > 0) await runSuites(chosen, sizes, commandOf(command.args, sizes), results);
  if (!publish) return;
  const saved = loadResults(results);
  if (Object.keys(saved).length === 0) throw new ToolError(`${results} holds no results. Run a suite first.`);
  await (await import('./publish.js')).publish(saved, join(CHECKOUT, 'docs'));
  console.log(`Published: ${Object.keys(saved).join(', ')}`);
});

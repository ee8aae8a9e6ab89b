import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { StandIn } from '../stand-in/index.js';
import { neutralEnvironment } from '../support/checkout.js';
import { hasCounters, type Case, type Command, type Fault } from './case.js';
import { checkpointsIn, hasOnlyEarlier } from './checkpoints.js';
import { planOf, type Context, type Plan } from './commands.js';
import { FaultInjector, type TableChange } from './faults.js';
import { hasContent } from './oracle.js';
import { filtered, withSavedCounters, type Snapshot } from './snapshot.js';
import type { Tables } from './tables.js';
import { judge, wasStopped } from './verdict.js';

/** It only catches a hang. */
const TIME_LIMIT_MS = 180_000;
/** The rows of an undo file may be stamped so far ahead. */
const UNDO_LEAD_MS = 1000;
const PATIENCE = ['--connect-timeout', '30', '--request-timeout', '90'];

export interface Violation {
  /** The command and what is wrong. Shrinking keeps it the same. */
  title: string;
  /** The position of the command among the case's steps. */
  step: number;
  details: string[];
  output: string;
}

export interface Equipment {
  launcher: string;
  tables: Tables;
  standIn: StandIn;
  /** The same, unless the source is on another server. */
  sourceStandIn: StandIn;
  /** Both home and working folder. */
  folder: string;
}

const labelsIn = (snapshot: Snapshot): string[] =>
  [...snapshot.keys()].filter((label) => hasContent(snapshot.get(label)));

/** Where the target has a value in a cell that the source's row has null. */
const partitionsWithNulledCells = (target: Snapshot, source: Snapshot): number[] =>
  [...target]
    .filter(([label, { cells }]) =>
      Object.entries(cells).some(
        ([name, cell]) => cell.length > 0 && source.get(label)?.cells[name].length === 0,
      ),
    )
    .map(([, { k }]) => k);

/** One run of one case. */
export class Trial {
  /** How each command ended, and each fault that was reached, for the statistics. */
  readonly events: string[] = [];
  private readonly saved: Context['saved'] = {};
  private foreignRows?: ReadonlySet<string>;
  private readonly followedRows = new Set<string>();
  private lastRepair?: Context['repair'] & { step: number };

  constructor(
    private readonly testCase: Case,
    private readonly equipment: Equipment,
  ) {}

  /** Stops at the first violation. */
  async run(): Promise<Violation | undefined> {
    const { tables } = this.equipment;
    await tables.create('source');
    if (this.testCase.targetExists) await tables.create('target');
    for (const [index, step] of this.testCase.steps.entries()) {
      if (step.kind === 'write') await tables.write(step.write);
      else if (step.kind === 'wait for expiry') await tables.waitForExpiry();
      else {
        const violation = await this.runCommand(step.command, step.faults, index);
        if (violation) return violation;
      }
    }
    return undefined;
  }

  private async runCommand(command: Command, faults: Fault[], step: number): Promise<Violation | undefined> {
    const { tables, folder } = this.equipment;
    const { table } = this.testCase;
    const plan = planOf(command, this.contextFor(step));
    if (!plan) return undefined;
    if (plan.needsTarget) await tables.create('target');
    const versions = [...(plan.versions ?? [await tables.snapshot('source')])];
    let before = await tables.snapshot('target');

    const injector = new FaultInjector(faults, async (change: TableChange) => {
      await tables.change(change);
      const sides = change.kind === 'live write' ? change.write.sides : [change.side];
      if (sides.includes('source')) versions.push(await tables.snapshot('source'));
      // A counter that was on its way must count as the command's own, and not as one that was there before.
      if (sides.includes('target')) before = hasCounters(table) ? new Map() : await tables.snapshot('target');
    });
    const earlier = await checkpointsIn(folder);
    let exit = await this.runToTheEnd(plan, injector);
    if (command.name === 'follow') {
      // A write may have come during the last pass. As at a cut-over, the writes stop and the job is resumed.
      const resumed = { ...plan, argumentsFor: () => plan.argumentsFor(true) };
      if (versions.length > 1) exit = await this.runToTheEnd(resumed, new FaultInjector([], async () => {}));
      this.foreignRows ??= new Set(labelsIn(before));
      for (const label of versions.flatMap(labelsIn)) this.followedRows.add(label);
      // The job repeats the source's deletions in the target.
      for (const partition of tables.deletedInSource) tables.deletedPartitions.add(partition);
      for (const version of versions)
        for (const k of partitionsWithNulledCells(before, version)) tables.deletedPartitions.add(k);
      versions.splice(0, versions.length - 1);
    }
    const hasOnlyEarlierCheckpoint = hasOnlyEarlier(earlier, await checkpointsIn(folder));
    const ending = { ...exit, effect: plan.effect, faults: injector.reached, hasOnlyEarlierCheckpoint };

    const { futurePartitions, deletedPartitions, expiringPartitions } = tables;
    if (command.name === 'repair' && command.deleteExtra) before.forEach(({ k }) => deletedPartitions.add(k));
    const evidence = {
      table,
      before,
      after: await this.targetAfter(command),
      futurePartitions,
      deletedPartitions,
      expiringPartitions,
      foreignRows: this.foreignRows ?? new Set<string>(),
      followedRows: this.followedRows,
      tellsItemTimes: tables.sites.source.tellsItemTimes,
    };
    // A source that changed under the command may have been read as it was before or after, but not in part.
    const verdicts = versions.map((origin) =>
      judge(ending, { ...evidence, origin: plan.where ? filtered(origin, plan.where) : origin }),
    );
    const verdict = verdicts.find((each) => 'reason' in each) ?? verdicts[0];
    if ('violation' in verdict)
      return {
        title: `${command.name}: ${verdict.violation}`,
        step,
        details: verdict.details,
        output: ending.output,
      };
    this.events.push(
      `${command.name}: ${verdict.reason}`,
      ...injector.reached.map(({ kind }) => `fault: ${kind}`),
    );
    if (command.name === 'repair' && injector.reached.length === 0)
      this.lastRepair = { step, before, output: ending.output };
    if (command.name === 'undo') await sleep(UNDO_LEAD_MS);
    if (plan.saves) this.saved[plan.saves.as] = ending.status === 0 ? { ...plan.saves, versions } : undefined;
    return undefined;
  }

  /** Cassandra cannot bring a deleted counter back, so an undo counts those that the repair saved in a file. */
  private async targetAfter(command: Command): Promise<Snapshot> {
    const { tables, folder } = this.equipment;
    const after = await tables.snapshot('target');
    const saved = command.name === 'undo' && this.lastRepair?.output.match(/\S+\.deleted\.csv/)?.[0];
    return saved
      ? withSavedCounters(after, this.testCase.table, await readFile(resolve(folder, saved), 'utf8'))
      : after;
  }

  /** Resumes the command after each kill and interruption, as a user would. */
  private async runToTheEnd(
    plan: Plan,
    injector: FaultInjector,
  ): Promise<{ status: number | null; output: string }> {
    const { launcher, standIn, sourceStandIn, folder } = this.equipment;
    const passwords = ['CQLTS_PASSWORD', 'CQLTS_FROM_PASSWORD', 'CQLTS_TO_PASSWORD'].map((name) => [
      name,
      (name.includes('FROM') ? sourceStandIn : standIn).password,
    ]);
    const env = { ...neutralEnvironment(folder), ...Object.fromEntries(passwords) };
    for (const each of [standIn, sourceStandIn]) each.intercept((request) => injector.intercept(request));
    for (let attempt = 0; ; attempt++) {
      const args = [launcher, ...plan.argumentsFor(attempt > 0), ...PATIENCE];
      const limit = { timeout: TIME_LIMIT_MS, killSignal: 'SIGKILL' } as const;
      const child = spawn(process.execPath, args, {
        cwd: folder,
        env,
        stdio: ['ignore', 'pipe', 'pipe'],
        ...limit,
      });
      const reachedEarlier = injector.reached.length;
      injector.watch(child);
      const [stdout, stderr] = await Promise.all([
        text(child.stdout),
        text(child.stderr),
        once(child, 'close'),
      ]);
      await injector.changes;
      // Requests that were under way when it stopped may still reach the server.
      if (child.exitCode !== 0) await sleep(200);
      if (
        !wasStopped(injector.reached.slice(reachedEarlier)) ||
        (child.exitCode !== null && child.exitCode !== 130)
      )
        return { status: child.exitCode, output: stderr + stdout };
    }
  }

  private contextFor(step: number): Context {
    const { standIn, sourceStandIn, tables } = this.equipment;
    const { host, port, username, password } = standIn;
    return {
      ...tables.names,
      addressOf: (table) => {
        const at = table === tables.names.source ? sourceStandIn : standIn;
        return `cql://${at.username}@${at.host}:${at.port}/${table.replace('.', '/')}`;
      },
      login: [host, String(port), '-u', username, '-p', password, '--insecure-password-without-warning'],
      newName: `step${step}`,
      saved: this.saved,
      repair: this.lastRepair?.step === step - 1 ? this.lastRepair : undefined,
    };
  }
}

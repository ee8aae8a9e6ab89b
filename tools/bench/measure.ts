import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Sample {
  /** Seconds from start to exit. */
  wall: number;
  /** Seconds of user and system time, of all the client's threads and processes. */
  cpu: number;
  /** The part of it that the main thread of its first process used. Known on Linux only. */
  mainCpu: number;
  /** The peak resident size of its largest process, in millions of bytes. */
  megabytes: number;
  /** Seconds that Cassandra's process used meanwhile. Known on Linux only. */
  serverCpu: number;
}

export interface Outcome {
  sample: Sample;
  /** Negative if a signal ended it. */
  status: number;
  /** The end of what it printed. */
  output: string;
}

// Node cannot ask the kernel what a child used. Python can, and real cqlsh needs it anyway.
const METER = `
import json, os, subprocess, sys, time
start = time.perf_counter()
client = subprocess.Popen(sys.argv[1:])
main = {}
if sys.platform == 'linux':
    os.waitid(os.P_PID, client.pid, os.WEXITED | os.WNOWAIT)
    ticks = open(f'/proc/{client.pid}/task/{client.pid}/stat').read().rsplit(') ')[-1].split()[11:13]
    main['mainCpu'] = sum(map(int, ticks)) / 100
# Not the total of all children: a launcher of Python, such as pyenv's, has had some of its own.
_, status, used = os.wait4(client.pid, 0)
status = client.returncode = os.waitstatus_to_exitcode(status)
wall = time.perf_counter() - start
megabytes = used.ru_maxrss * (1 if sys.platform == 'darwin' else 1024) / 1e6
os.write(3, json.dumps(dict(status=status, wall=wall, cpu=used.ru_utime + used.ru_stime, megabytes=megabytes, **main)).encode())
`;

function cpuOf(pid: number): number {
  const path = `/proc/${pid}/stat`;
  if (!existsSync(path)) return NaN;
  const [user, system] = readFileSync(path, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  return (Number(user) + Number(system)) / 100;
}

const QUIET = { lookSeconds: 0.25, mostCores: 0.1, mostLooks: 60 };

/** Waits while the server still flushes, compacts or compiles, so that no job pays for the one before it. */
async function serverQuiet(pid: number): Promise<void> {
  for (let look = 0; look < QUIET.mostLooks; look++) {
    const before = cpuOf(pid);
    await sleep(QUIET.lookSeconds * 1000);
    if (!(cpuOf(pid) - before > QUIET.lookSeconds * QUIET.mostCores)) return;
  }
}

export interface MeasureOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  serverPid: number;
  /** The client and its children are killed after this long. */
  limitSeconds: number;
}

export async function measure(command: string[], options: MeasureOptions): Promise<Outcome> {
  const { cwd, env, serverPid, limitSeconds } = options;
  await serverQuiet(serverPid);
  const logFile = join(cwd, 'client.log');
  const log = openSync(logFile, 'w');
  const serverBefore = cpuOf(serverPid);
  const meter = spawn('python3', ['-c', METER, ...command], {
    cwd,
    env,
    stdio: ['ignore', log, log, 'pipe'],
    detached: true,
  });
  closeSync(log);
  const killGroup = (): unknown => meter.pid && process.kill(-meter.pid, 'SIGKILL');
  const timer = setTimeout(killGroup, limitSeconds * 1000);
  process.once('exit', killGroup);
  const [json] = await Promise.all([text(meter.stdio[3] as Readable), once(meter, 'exit')]);
  clearTimeout(timer);
  process.off('exit', killGroup);
  const killed = { status: -9, wall: limitSeconds, cpu: NaN, megabytes: NaN };
  const { status, ...used } = json ? (JSON.parse(json) as typeof killed) : killed;
  const sample = { mainCpu: NaN, ...used, serverCpu: cpuOf(serverPid) - serverBefore };
  return { sample, status, output: readFileSync(logFile, 'utf8').slice(-2000) };
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Medians of the times, and the highest peak of memory. */
export function typical(samples: Sample[]): Sample {
  const of = (name: keyof Sample): number[] => samples.map((sample) => sample[name]);
  return {
    wall: median(of('wall')),
    cpu: median(of('cpu')),
    mainCpu: median(of('mainCpu')),
    megabytes: Math.max(...of('megabytes')),
    serverCpu: median(of('serverCpu')),
  };
}

/** Each round's items, in an order that turns round every time, so that none always goes first. */
export function* alternate<T>(items: T[], rounds: number): Generator<T> {
  for (let round = 0; round < rounds; round++) yield* round % 2 === 0 ? items : items.toReversed();
}

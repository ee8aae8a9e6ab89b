import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { installSpark } from '../../tools/spark/install.js';
import { runProgram } from '../../tools/support/programs.js';
import {
  CHECKOUT,
  connectionArguments,
  execute,
  freshKeyspace,
  run,
  type RunOptions,
  server,
  tempFolder,
} from '../support/index.js';
import { url } from '../support/keyspaces.js';
import { filesUnder, onSpark } from '../support/spark.js';
import { newPrefix, OBJECT_STORES } from '../support/stores.js';

const QUIET = ['--prefer-offline', '--no-audit', '--no-fund'];
const ROWS = '1,"a, b"\r\n';
const NOTICES = 'THIRD-PARTY-NOTICES.txt';
const clone = tempFolder();
const build = join(clone, 'build');
const executable = join(build, 'cqlts');
let table: string;

beforeAll(async () => {
  // Packing builds dist anew, which must not happen under the other tests' feet.
  const filter = (path: string) =>
    !['node_modules', 'dist', 'build', '.git'].includes(relative(CHECKOUT, path));
  cpSync(CHECKOUT, clone, { recursive: true, filter });
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'Test']]) {
    expect((await run('git', args, { cwd: clone })).status).toBe(0);
  }
  symlinkSync(join(CHECKOUT, 'node_modules'), join(clone, 'node_modules'));
  await runProgram('npm', ['run', 'package'], clone);
  table = `${await freshKeyspace('packaging')}.t`;
  await execute(`CREATE TABLE ${table} (k int PRIMARY KEY, v text)`);
});

/** Runs a COPY each way. The PATH holds Node alone, or nothing for the executable. */
async function expectWorkingCopy(command: string, options: RunOptions = {}, file = 'out.csv') {
  await execute(`DELETE FROM ${table} WHERE k = 1`);
  const [cwd, path] = [tempFolder(), tempFolder()];
  if (command !== executable) symlinkSync(process.execPath, join(path, 'node'));
  writeFileSync(join(cwd, 'in.csv'), ROWS);
  // Worker threads load a file of their own, which the package must hold too.
  const copies = [`FROM 'i*.csv' WITH NUMPROCESSES = 2`, `TO '${file}'`, `FROM '${file}'`, `TO 'last.csv'`];
  const script = copies.map((copy) => `COPY ${table} ${copy};`);
  script.splice(2, 0, `DELETE FROM ${table} WHERE k = 1;`);
  const result = await run(command, [...connectionArguments(), '-e', script.join('')], {
    ...options,
    cwd,
    env: { ...options.env, PATH: path },
  });
  expect(result.status, result.stderr).toBe(0);
  expect(await execute(`SELECT k, v FROM ${table}`)).toMatchObject([{ k: 1, v: 'a, b' }]);
  expect(readFileSync(join(cwd, 'last.csv'), 'utf8')).toBe(ROWS);
}

/** Spark's job and its task are files of their own too. Its scripts need the PATH, so `node` there is made to fail. */
async function expectWorkingSpark(command: string, ...flags: string[]) {
  const bin = tempFolder();
  writeFileSync(join(bin, 'node'), '#!/bin/sh\nexit 1\n', { mode: 0o755 });
  await execute(`INSERT INTO ${table} (k) VALUES (1)`);
  const env = {
    ...(await installSpark()),
    CQLTS_PASSWORD: server.password,
    PATH: `${bin}:${process.env.PATH}`,
  };
  const count = ['count', url(table.replace('.', '/')), ...onSpark('local', 1), ...flags];
  const result = await run(command, count, { env });
  expect(result.stdout, result.stderr).toContain('1 row in 1 partition');
}

describe('the executable, without Node', () => {
  test('runs a COPY with workers, Parquet and HELP', async () => {
    await expectWorkingCopy(executable, {}, 'out.parquet');
    const help = await run(executable, [...connectionArguments(), '-e', 'HELP COPY'], { env: { PATH: '' } });
    expect(help.stdout).toContain('NUMPROCESSES');
  });

  test('runs a Spark job', () => expectWorkingSpark(executable));

  test('serves as Node when it is sent to the executors', () =>
    expectWorkingSpark(executable, '--spark-node', executable));

  test.each(OBJECT_STORES)('reaches %s', (_, store) =>
    expectWorkingCopy(executable, { env: store.proxied }, `${store.root}/${newPrefix()}.csv`),
  );

  test('without a usable home, loads nothing from around its temporary folder, and leaves nothing', async () => {
    const shared = tempFolder();
    mkdirSync(join(shared, 'node_modules'));
    // Bundled libraries try to load these two, and go on without them.
    for (const name of ['picomatch', 'kerberos'])
      writeFileSync(join(shared, 'node_modules', `${name}.js`), 'process.exit(9)');
    await expectWorkingCopy(executable, { env: { HOME: '/dev/null', TMPDIR: shared } });
    expect(readdirSync(shared).filter((name) => name.startsWith('cqlts-code'))).toEqual([]);
  });
});

test('the compiled code suits the Node that built it, and cqlts also runs where it does not', async () => {
  const copy = tempFolder();
  for (const folder of ['bin', 'dist']) cpSync(join(clone, folder), join(copy, folder), { recursive: true });
  const chunk = join(copy, 'dist', 'main-entry.js');
  const check = `const { readFileSync: read } = require('node:fs'), [, chunk] = process.argv;
    new vm.Script(read(chunk, 'utf8'), { cachedData: read(chunk + '.v8') }).cachedDataRejected`;
  expect((await run(process.execPath, ['-p', check, chunk])).stdout).toBe('false\n');
  for (const name of readdirSync(join(copy, 'dist')).filter((each) => each.endsWith('.v8')))
    writeFileSync(join(copy, 'dist', name), 'The code of another Node');
  await expectWorkingCopy(join(copy, 'bin', 'cqlts.js'));
});

test('only the very build of Node that compiled the code loads it', async () => {
  const copy = tempFolder();
  cpSync(join(clone, 'dist'), copy, { recursive: true });
  rmSync(join(copy, 'main-entry.js.v8'));
  const startAfter = (change: string) => {
    writeFileSync(join(copy, 'change.js'), change);
    return run(process.execPath, ['-r', join(copy, 'change.js'), join(copy, 'main.js'), '--version']);
  };
  expect((await startAfter('')).stderr).toContain('main-entry.js.v8');
  for (const change of [
    "Object.defineProperty(process.versions, 'node', { value: '20.0.0' })",
    "Object.defineProperty(process, 'arch', { value: 'another' })",
    "Object.defineProperty(process, 'config', { value: {} })",
  ])
    expect(await startAfter(change)).toMatchObject({ status: 0, stderr: '' });
});

test('the checksums cover every file', async () => {
  const { stdout } = await run('sha256sum', ['--check', 'SHA256SUMS'], { cwd: build });
  const others = readdirSync(build).filter((name) => name !== 'SHA256SUMS');
  expect(others).toHaveLength(4);
  expect(stdout).toBe(others.map((name) => `${name}: OK\n`).join(''));
});

test('the man page has every flag that --help shows', async () => {
  const page = readFileSync(join(build, 'cqlts.1'), 'utf8').replaceAll('\\-', '-');
  for (const command of [[], ['migrate'], ['restore']]) {
    const flags = (await run(executable, [...command, '--help'])).stdout.match(/--[a-z-]+/g)!;
    expect(flags.filter((flag) => !page.includes(flag))).toEqual([]);
  }
});

test('the notices name Node, and every library whose code is in the bundle', () => {
  const notices = readFileSync(join(build, NOTICES), 'utf8');
  // esbuild writes each source's path above its code.
  const code = Object.values(filesUnder(join(clone, 'dist'))).join('\n');
  const paths = code.matchAll(/^\/\/!? \S*node_modules\/((?:@[^/]+\/)?[^/]+)\//gm);
  const names = [...new Set([...paths].map(([, name]) => name))];
  expect(names).toContain('cassandra-driver');
  expect([...names, 'Node.js'].filter((name) => !notices.includes(`\n${name} `))).toEqual([]);
});

test('the tarball installs with no flag and no other package, holds the notices, and runs a COPY', async () => {
  const prefix = tempFolder();
  const archive = readdirSync(build).find((name) => name.endsWith('.tgz'))!;
  await runProgram(
    'npm',
    ['install', '--global', '--prefix', prefix, '--offline', join(build, archive)],
    prefix,
  );
  const installed = join(prefix, 'lib/node_modules/cqlts');
  expect(readdirSync(installed)).not.toContain('node_modules');
  expect(readdirSync(join(installed, 'dist'), { recursive: true }).sort()).toEqual(
    readdirSync(join(clone, 'dist'), { recursive: true }).sort(),
  );
  expect(readFileSync(join(installed, 'dist', NOTICES), 'utf8')).toContain('Apache License');
  await expectWorkingCopy(join(prefix, 'bin', 'cqlts'));
});

test('installed from a git URL, it runs a COPY', async () => {
  const prefix = tempFolder();
  const install = ['install', '--global', '--prefix', prefix, ...QUIET, `git+file://${clone}`];
  await runProgram('npm', [...install, '--install-links'], prefix);
  await expectWorkingCopy(join(prefix, 'bin', 'cqlts'));
});

test('without --install-links, that install works or names the flag, and never leaves a dead link', async () => {
  const prefix = tempFolder();
  const install = ['install', '--global', '--prefix', prefix, ...QUIET, `git+file://${clone}`];
  await runProgram('npm', install, prefix).then(
    () => expectWorkingCopy(join(prefix, 'bin', 'cqlts')),
    (error: Error) => expect(error.message).toContain('add --install-links'),
  );
});

import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { AZURE_ACCOUNT } from '../../tools/stores/servers.js';
import {
  cqlts,
  execute,
  expectSameBytes,
  freshKeyspace,
  keyspaceName,
  startCqlts,
  tempFolder,
} from '../support/index.js';
import { command, everyTypeKeyspace, expectEveryType, summaryOf, url } from '../support/keyspaces.js';
import { linesOf, newTable, writeLines } from '../support/numbered-rows.js';
import { pausingServer } from '../support/pausing.js';
import { filesUnder } from '../support/spark.js';
import {
  authority,
  azurite,
  containerSas,
  minio,
  newPrefix,
  OBJECT_STORES,
  signedUrl,
  unfinishedUploads,
  web,
  webUrl,
} from '../support/stores.js';

const COLUMNS = '(k int PRIMARY KEY, v text)';
/** 12 MB, which is more than two parts. */
const LINES = Array.from(
  { length: 6000 },
  (_, k) => `${k},${createHash('shake128', { outputLength: 1000 }).update(String(k)).digest('hex')}`,
);
const TRUSTING = { NODE_EXTRA_CA_CERTS: authority };
const HALFWAY = { kind: 'read', table: 't1', after: 30 } as const;
const pausing = await pausingServer();
const { to } = pausing;
let ks: string;
let large: string;
let every: string;

beforeAll(async () => {
  [ks, every] = await Promise.all([freshKeyspace('stores'), everyTypeKeyspace()]);
  large = await newTable(ks, COLUMNS);
  expect((await cqlts(['-e', `COPY ${large} FROM '${writeLines(LINES)}'`])).status).toBe(0);
});

const digestOf = (lines: string[]) => createHash('sha256').update(lines.toSorted().join('\n')).digest('hex');
const signatureOf = (signed: string) => /sig=([^&]{20})/.exec(signed)![1];

describe.each(OBJECT_STORES)('%s', (name, store) => {
  const env = store.proxied;
  const isPart = (url = '') => /partNumber=|comp=block&/.test(url);

  test('an export in several gzip files loads again by a glob, and verifies', async () => {
    const [prefix, copy] = [newPrefix(), await newTable(ks, COLUMNS)];
    const path = `${store.root}/${prefix}/t.csv.gz`;
    const script = `COPY ${large} TO '${path}' WITH MAXOUTPUTSIZE=2500; COPY ${copy} FROM '${path}*'`;
    expect(await cqlts(['-e', script], { env })).toMatchObject({ status: 0, stderr: '' });
    const keys = await store.keys(prefix);
    expect(keys).toEqual(['', '.1', '.2'].map((end) => `${prefix}/t.csv.gz${end}`));
    const parts = await Promise.all(keys.map(store.get));
    expect(digestOf(linesOf(gunzipSync(Buffer.concat(parts))))).toBe(digestOf(LINES));
    await expectSameBytes(copy, large);
    expect((await command(['verify', `${path}*`, url(copy.replace('.', '/'))], { env })).status).toBe(0);
  });

  test('Parquet goes both ways, with a kill on the way out and cuts on the way in', async () => {
    const [key, home, copy] = [`${newPrefix()}/t.parquet`, tempFolder(), await newTable(ks, COLUMNS)];
    const out = `COPY ${large} TO '${store.root}/${key}' WITH PAGESIZE=100`;
    await pausing.kill(() => startCqlts(['-e', out], { env, home, to }), HALFWAY);
    expect((await cqlts(['-e', `${out} AND RESUME=true`], { env, home, to })).status).toBe(0);
    expect((await store.get(key)).toString('latin1')).toMatch(/^PAR1[^]*PAR1$/);
    store.proxy.intercept = () => ({ cutAfter: 1_000_000 });
    const from = name === 'azure' ? await signedUrl(key) : `${store.root}/${key}`;
    web.intercept = store.proxy.intercept;
    const loaded = await cqlts(['-e', `COPY ${copy} FROM '${from}'`], { env: { ...env, ...TRUSTING } });
    expect(loaded).toMatchObject({ status: 0, stderr: '' });
    await expectSameBytes(copy, large);
  });

  test('a killed export and a failed one leave the earlier object, and a resume finishes it', async () => {
    const [prefix, home] = [newPrefix(), tempFolder()];
    const key = `${prefix}/t.csv`;
    const copy = `COPY ${large} TO '${store.root}/${key}' WITH PAGESIZE=100`;
    await store.put(key, 'earlier');

    await pausing.kill(() => startCqlts(['-e', copy], { env, home, to }), HALFWAY);
    expect(String(await store.get(key))).toBe('earlier');

    store.proxy.intercept = ({ url }) => (isPart(url) ? { status: 403 } : undefined);
    const failed = await cqlts(['-e', `${copy} AND RESUME=true`], { env, home, to });
    expect(failed.stderr).toContain(`Cannot write ${store.root}/${key}: access is denied`);
    expect(failed.stderr).toContain(`The unfinished upload of ${store.root}/${key} is still in the store.`);
    if (name === 's3') expect(failed.stderr).toMatch(/by its id \S{20}/);
    expect([failed.status, String(await store.get(key))]).toEqual([2, 'earlier']);

    delete store.proxy.intercept;
    const resumed = await cqlts(['-e', `${copy} AND RESUME=true`], { env, home, to });
    expect(resumed.stdout + resumed.stderr).toMatch(/Resuming after [1-9]\d* rows/);
    expect(resumed.status).toBe(0);
    expect(digestOf(linesOf(await store.get(key)))).toBe(digestOf(LINES));
    expect([await store.keys(prefix), await unfinishedUploads(prefix)]).toEqual([[key], []]);
  });

  test('an import that the store stops halfway is resumed', async () => {
    const [key, home, table] = [`${newPrefix()}/t.csv`, tempFolder(), await newTable(ks, COLUMNS)];
    await store.put(key, `${LINES.join('\n')}\n`);
    const copy = `COPY ${table} FROM '${store.root}/${key}'`;
    store.proxy.intercept = ({ headers }) =>
      (headers.range ?? headers['x-ms-range']) ? { status: 403 } : { cutAfter: 6_000_000 };
    expect((await cqlts(['-e', copy], { env, home })).stderr).toContain('The job can go on');
    delete store.proxy.intercept;
    const resumed = await cqlts(['-e', `${copy} WITH RESUME=true`], { env, home });
    expect(resumed.stdout + resumed.stderr).toMatch(/Resuming after [1-9]\d* rows/);
    expect(resumed.status).toBe(0);
    await expectSameBytes(table, large);
  });

  test('a dump of every type restores and verifies, and is never overwritten', async () => {
    const [folder, copy] = [`${store.root}/${newPrefix()}/`, keyspaceName()];
    await summaryOf(['dump', url(every), folder, '--part-rows', '3'], 0, { env });
    await summaryOf(['restore', folder, url(copy)], 0, { env });
    await expectEveryType(copy, every);
    await summaryOf(['verify', folder, url(copy)], 0, { env });
    expect((await summaryOf(['dump', url(every), folder], 2, { env })).error).toContain(
      'holds a finished dump',
    );
  });
});

test('an upload that no resume can use is aborted: when no row came, and when the job starts over', async () => {
  const [prefix, home, env] = [newPrefix(), tempFolder(), minio.proxied];
  const copy = `COPY ${large} TO '${minio.root}/${prefix}/t.csv'`;
  const leftovers = async () => [await minio.keys(prefix), await unfinishedUploads(prefix)];
  expect((await cqlts(['-e', `${copy} WHERE k = 'no number'`], { env })).status).toBe(2);
  expect(await leftovers()).toEqual([[], []]);

  await pausing.kill(() => startCqlts(['-e', `${copy} WITH PAGESIZE=100`], { env, home, to }), HALFWAY);
  expect(await unfinishedUploads(prefix)).toHaveLength(1);
  expect((await cqlts(['-e', copy], { env, home })).status).toBe(0);
  expect(await leftovers()).toEqual([[`${prefix}/t.csv`], []]);
});

test('an export that is killed twice has each row once', async () => {
  const [key, home, env] = [`${newPrefix()}/t.csv`, tempFolder(), minio.proxied];
  const args = ['-e', `COPY ${large} TO '${minio.root}/${key}' WITH PAGESIZE=100 AND RESUME=true`];
  for (const after of [30, 20])
    await pausing.kill(() => startCqlts(args, { env, home, to }), { ...HALFWAY, after });
  const resumed = await cqlts(args, { env, home, to });
  expect([resumed.status, resumed.stderr]).toEqual([0, expect.stringMatching(/Resuming after [1-9]/)]);
  expect(digestOf(linesOf(await minio.get(key)))).toBe(digestOf(LINES));
});

describe('ERRFILE in a store', () => {
  const lines = Array.from({ length: 600 }, (_, k) => `${k},${k % 20 ? 1 : 2 ** 31 + k}`);
  const rejected = lines.filter((_, k) => k % 20 === 0).sort();
  const narrowTable = () => newTable(ks, '(k int PRIMARY KEY, v int)');
  const visibleIn = (home: string) => readdirSync(home).filter((file) => !file.startsWith('.'));

  test.each(OBJECT_STORES)('of %s keeps an earlier one, and loads again', async (_, store) => {
    const [prefix, home, env, table] = [newPrefix(), tempFolder(), store.proxied, await narrowTable()];
    const [key, path] = [`${prefix}/e.csv`, `${store.root}/${prefix}/e.csv`];
    const load = (into: string, from: string) =>
      cqlts(['-e', `COPY ${into} FROM '${from}' WITH ERRFILE='${path}'`], { env, home });
    await store.put(key, 'earlier');
    const first = await load(table, writeLines(lines));
    expect([first.status, first.stderr]).toEqual([2, expect.stringContaining(`rows written to ${path}\n`)]);
    expect(first.stderr).toContain(`COPY ${table} FROM '${path}';`);
    const keys = await store.keys(prefix);
    expect(keys).toEqual([key, expect.stringMatching(/e\.csv\.\d{8}_\d{6}$/)]);
    expect([linesOf(await store.get(key)), String(await store.get(keys[1]))]).toEqual([rejected, 'earlier']);

    // As the input, it stays where it is.
    expect((await load(table, path)).stderr).toContain(`rows written to ${path}.1\n`);
    const wide = await newTable(ks, '(k int PRIMARY KEY, v bigint)');
    expect((await load(wide, path)).status).toBe(0);
    expect([(await execute(`SELECT * FROM ${wide}`)).length, visibleIn(home)]).toEqual([rejected.length, []]);
  });

  test('lists each rejected row once after a stop, a kill and two resumes', async () => {
    const [prefix, home, env, table] = [newPrefix(), tempFolder(), minio.proxied, await narrowTable()];
    const options = `ERRFILE='${minio.root}/${prefix}/e' AND CHUNKSIZE=20 AND MAXBATCHSIZE=5 AND MAXINFLIGHTMESSAGES=2`;
    const copy = `COPY ${table} FROM '${writeLines(lines)}' WITH ${options} AND RESUME=true`;
    await cqlts(['-e', `${copy} AND MAXPARSEERRORS=3`], { env, home, to });
    expect(linesOf(await minio.get(`${prefix}/e`))).toEqual(expect.arrayContaining([lines[0], lines[60]]));
    await pausing.kill(() => startCqlts(['-e', copy], { env, home, to }), {
      kind: 'write',
      table,
      after: 30,
    });
    expect((await cqlts(['-e', copy], { env, home, to })).stdout).toContain('570 imported, 30 rejected');
    expect(linesOf(await minio.get(`${prefix}/e`))).toEqual(rejected);
    expect([await minio.keys(prefix), visibleIn(home)]).toEqual([[`${prefix}/e`], []]);
  });

  test('is refused before a row moves if the bucket is missing, and stays local if it cannot be sent', async () => {
    const [home, env, table] = [tempFolder(), minio.proxied, await narrowTable()];
    const load = (errFile: string) =>
      cqlts(['-e', `COPY ${table} FROM '${writeLines(lines)}' WITH ERRFILE='${errFile}'`], { env, home });
    expect((await load('s3://missing/e')).stderr).toContain('no such bucket');
    expect(await execute(`SELECT * FROM ${table}`)).toEqual([]);

    minio.proxy.intercept = ({ method }) => (method === 'POST' ? { status: 403 } : undefined);
    const { status, stderr } = await load(`${minio.root}/${newPrefix()}/e`);
    const [local] = visibleIn(home);
    expect([status, stderr]).toEqual([2, expect.stringContaining(`rows written to ${local}\n`)]);
    expect(linesOf(readFileSync(join(home, local)))).toEqual(rejected);

    // A job with another ERRFILE leaves that file alone, as it must while the first one still runs.
    delete minio.proxy.intercept;
    await load(`${minio.root}/${newPrefix()}/e`);
    expect(visibleIn(home)).toEqual([local]);
  });
});

describe('signatures', () => {
  test('an import from a signed URL shows and saves none, and resumes with a new one', async () => {
    const [key, home, table] = [`${newPrefix()}/t.csv`, tempFolder(), await newTable(ks, COLUMNS)];
    await azurite.put(key, `bad,record\n${LINES.join('\n')}\n`);
    const [first, second] = [await signedUrl(key), await signedUrl(key, new Date(Date.now() + 7_200_000))];
    web.intercept = ({ headers }) =>
      /=[1-9]/.test(headers.range ?? '') ? { status: 403 } : { cutAfter: 6_000_000 };
    const script = `COPY ${table} FROM '${first}'`;
    const stopped = await cqlts(['--debug', '-e', script], { env: TRUSTING, home });
    expect(stopped.stderr).toContain(`FROM '${webUrl(key)}?…' WITH RESUME=true`);
    const files = filesUnder(home);
    expect(Object.keys(files).join()).toMatch(/\.json.*\.err|\.err.*\.json/);
    expect(JSON.stringify([stopped.stdout, stopped.stderr, files])).not.toContain(signatureOf(first));

    delete web.intercept;
    const resumed = await cqlts(['-e', `COPY ${table} FROM '${second}' WITH RESUME=true`], {
      env: TRUSTING,
      home,
    });
    expect(resumed.stdout + resumed.stderr).toMatch(/Resuming after [1-9]\d* rows/);
    await expectSameBytes(table, large);
  });

  test('no mistake shows one', async () => {
    const signed = await signedUrl('missing.csv');
    const { search } = new URL(signed);
    const statements = {
      [`COPY ${large} FROM '${signed}'`]: `Cannot read ${webUrl('missing.csv')}?…: no such file`,
      [`COPY ${large} TO '${signed}'`]: 'only for reading',
      [`COPY ${large} FROM 'az://lab/f${search}'`]: 'az:// takes no signature',
      [`COPY ${large} FROM '/dev/null' WITH ERRFILE='${webUrl('e')}${search}'`]: `Cannot write ${webUrl('e')}?…`,
      [`COPY ${large} TO STDOUT WITH RATEFILE='${signed}'`]: 'RATEFILE cannot be',
      [`COPY ${large} FROM '${signed}' WIHT HEADER=true`]: 'Improper COPY command',
      [`COPY ${large} FROM '${web.origin}/f?…7'`]: 'Give the whole URL',
      [`COPPY ${large} FROM '${signed}'`]: 'SyntaxException',
      [`COPY ${large} FROM 'gs://lab/f${search}'`]: 'no store has such URLs',
      [`SOURCE '${signed}'`]: 'no such file',
    };
    const stdin = Object.keys(statements)
      .map((statement) => `${statement};\n`)
      .join('');
    const { stdout, stderr } = await cqlts([], { env: TRUSTING, stdin });
    for (const message of Object.values(statements)) expect(stderr).toContain(message);
    const untrusted = await cqlts(['-f', signed], { env: { NODE_EXTRA_CA_CERTS: undefined } });
    expect(untrusted.stderr).toContain("the server's certificate is refused");
    expect(stdout + stderr + untrusted.stderr).not.toContain(signatureOf(signed));
  });

  test('a dump is written with a SAS from the environment, and restored from a signed URL', async () => {
    const [prefix, copy, sas] = [newPrefix(), keyspaceName(), await containerSas('rcwdl')];
    const endpoint = `${azurite.proxy.origin}/${AZURE_ACCOUNT}`;
    const env = { ...TRUSTING, AZURE_STORAGE_SERVICE_ENDPOINT: endpoint, AZURE_STORAGE_SAS_TOKEN: sas };
    const summaries = [
      await summaryOf(['dump', url(every), `${azurite.root}/${prefix}`], 0, { env }),
      await summaryOf(['restore', webUrl(prefix) + sas, url(copy)], 0, { env }),
      await summaryOf(['verify', webUrl(prefix) + sas, url(copy)], 0, { env }),
      await summaryOf(['restore', webUrl('missing') + sas, url(copy)], 2, { env }),
    ];
    await expectEveryType(copy, every);
    expect(JSON.stringify(summaries)).not.toContain(signatureOf(sas));
  });
});

test("Azure's identity library signs in, here to run a script from a blob", async () => {
  const [key, bin, sas] = [`${newPrefix()}/script.cql`, tempFolder(), await containerSas('r')];
  await azurite.put(key, `CREATE TABLE ${ks}.scripted (k int PRIMARY KEY);`);
  const login = { accessToken: 'made-up-token', expires_on: Math.round(Date.now() / 1000) + 3600 };
  writeFileSync(join(bin, 'az'), `#!/bin/sh\necho '${JSON.stringify(login)}'\n`, { mode: 0o755 });
  // The proxy takes the token, and gives Azurite a SAS for it.
  web.intercept = (request) => {
    if (request.headers.authorization !== 'Bearer made-up-token') return { status: 401 };
    delete request.headers.authorization;
    request.url += sas;
  };
  const env = {
    ...TRUSTING,
    PATH: `${bin}:${process.env.PATH}`,
    // This leaves only the made-up az in the chain, so that nothing asks a cloud.
    AZURE_TOKEN_CREDENTIALS: 'AzureCliCredential',
    AZURE_AUTHORITY_HOST: web.origin,
    AZURE_POD_IDENTITY_AUTHORITY_HOST: web.origin,
    AZURE_STORAGE_SERVICE_ENDPOINT: `${web.origin}/${AZURE_ACCOUNT}`,
  };
  expect(await cqlts(['-f', `${azurite.root}/${key}`], { env })).toMatchObject({ status: 0, stderr: '' });
  expect(await execute(`SELECT * FROM ${ks}.scripted`)).toEqual([]);
});

test.each([
  ['s3', { AWS_SECRET_ACCESS_KEY: 'wrong' }, 'access is denied (403 SignatureDoesNotMatch)'],
  ['s3', { AWS_ENDPOINT_URL: 'localhost' }, 'AWS_ENDPOINT_URL is no URL'],
  ['az', {}, 'no storage account is named'],
  [
    'az',
    { AZURE_STORAGE_CONNECTION_STRING: 'AccountKey=secret' },
    'AZURE_STORAGE_CONNECTION_STRING is not valid',
  ],
])('%s with the settings %o is refused', async (scheme, settings, message) => {
  const { status, stderr } = await cqlts(['-e', `COPY ${large} TO '${scheme}://lab/f'`], {
    env: { ...minio.env(), ...settings },
  });
  expect(stderr).toContain(`Cannot write ${scheme}://lab/f: ${message}`);
  expect(status).toBe(2);
});

// What every member of the stores' registry must do, and what the remote ones must do when requests fail.
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { globalAgent } from 'node:https';
import { buffer, text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { ChangedError, CqltsError } from '../../src/core/errors.js';
import { findFile, findFiles } from '../../src/stores/find-files.js';
import { inputOf, storeOf, STORES } from '../../src/stores/registry.js';
import { concealUrls, pathIn } from '../../src/stores/urls.js';
import type { HttpFault, HttpProxy } from '../../tools/stores/http-proxy.js';
import { BUCKET } from '../../tools/stores/servers.js';
import { tempFolder } from '../support/folders.js';
import {
  authority,
  azurite,
  containerSas,
  minio,
  newPrefix,
  OBJECT_STORES,
  unfinishedUploads,
  web,
  webUrl,
  type TestStore,
} from '../support/stores.js';

for (const name of Object.keys(process.env))
  if (/^(AWS|AZURE)_/.test(name)) Reflect.deleteProperty(process.env, name);
Object.assign(process.env, minio.proxied, azurite.proxied, { HOME: tempFolder() });
globalAgent.options.ca = readFileSync(authority);
const sas = await containerSas('r');

/** An empty folder, and a way to put a file there that is not the store's own. */
interface Folder {
  readonly path: string;
  put(name: string, content: string | Buffer): unknown;
  readonly proxy?: HttpProxy;
}

function folderIn(server: TestStore, prefix = newPrefix()): Folder {
  const put: Folder['put'] = (name, content) => server.put(`${prefix}/${name}`, content);
  return { path: `${server.root}/${prefix}`, put, proxy: server.proxy };
}

const NEW_FOLDER: Record<string, () => Folder> = {
  local: (path = tempFolder()) => ({
    path,
    put: (name, content) => writeFileSync(`${path}/${name}`, content),
  }),
  s3: () => folderIn(minio),
  azure: () => folderIn(azurite),
  https: (prefix = newPrefix()) => ({
    ...folderIn(azurite, prefix),
    path: concealUrls(webUrl(prefix) + sas),
    proxy: web,
  }),
};
/** Longer than one read, with line ends in its first half only. */
const CONTENT = Buffer.from(
  Array.from({ length: 700_000 }, (_, at) => (at < 350_000 ? at % 251 : 200 + (at % 50))),
);
const MIB = 1024 * 1024;

async function newFile(store: string, content: string | Buffer) {
  const folder = NEW_FOLDER[store]();
  await folder.put('f', content);
  return { ...folder, path: pathIn(folder.path, 'f') };
}

describe.each(Object.entries(STORES))('reading from %s', (name, store) => {
  test('owns and describes a file, and reads it from any offset', async () => {
    const { path, put } = await newFile(name, CONTENT);
    expect(storeOf(path)).toBe(store);
    const found = await store.describe(path);
    expect(found).toMatchObject({
      path,
      size: CONTENT.length,
      regular: true,
      isFolder: false,
      isLink: false,
    });
    for (const offset of [0, 1, 300_000, CONTENT.length])
      expect((await buffer(store.read(path, offset))).equals(CONTENT.subarray(offset))).toBe(true);
    await put('f', '');
    expect(await store.describe(path)).toMatchObject({ size: 0, regular: true });
    expect(await text(store.read(path))).toBe('');
  });

  test('reads any range of a file, and only of the version that was described', async () => {
    const content = CONTENT.toString('hex');
    const { path, put } = await newFile(name, content);
    const ranges = inputOf(await findFile(path)).ranges!;
    expect(ranges.size).toBe(content.length);
    for (const [offset, length] of [
      [0, 4],
      [7, 0],
      [1, 900_000],
      [content.length - 8, 8],
    ])
      expect((await ranges.read(offset, length)).toString()).toBe(content.slice(offset, offset + length));
    await put('f', `${content}more`);
    await expect(ranges.read(0, 4)).rejects.toThrow(ChangedError);
  });

  test('names the file that it cannot read', async () => {
    const path = pathIn(NEW_FOLDER[name]().path, 'f');
    expect(await store.describe(path)).toBeUndefined();
    await expect(text(store.read(path))).rejects.toThrow(CqltsError);
    await expect(text(store.read(path))).rejects.toThrow(`Cannot read ${path}: no such file`);
  });
});

describe.each(Object.entries(STORES).filter(([name]) => name !== 'https'))('writing to %s', (name, store) => {
  const newPath = () => `${NEW_FOLDER[name]().path}/f`;

  test('owns its paths', () => {
    const path = newPath();
    expect(storeOf(path)).toBe(store);
    expect(store.absolute(path)).toBe(path);
  });

  test('replaces, describes and removes a file', async () => {
    const path = newPath();
    await store.replace(path, 'old');
    const old = await store.describe(path);
    expect(old).toMatchObject({ path, size: 3, regular: true, isFolder: false, isLink: false });
    expect(await store.describe(path)).toEqual(old);
    await store.replace(path, 'new');
    expect((await store.describe(path))?.version).not.toBe(old?.version);
    expect(await text(store.read(path))).toBe('new');
    await store.remove(path);
    await store.remove(path);
    expect(await store.describe(path)).toBeUndefined();
  });

  test('lists a folder, and matches a glob without its drafts', async () => {
    const folder = `${newPath()}/inner`;
    await store.makeFolder(folder);
    await store.makeFolder(folder);
    for (const file of ['a (1).csv', 'b.json']) await store.replace(`${folder}/${file}`, '');
    expect((await store.list(folder)).sort()).toEqual(['a (1).csv', 'b.json']);
    expect(await store.describe(folder)).toMatchObject({ isFolder: true, regular: false });
    await (await store.draft(`${folder}/c`, 'run').create()).close();
    expect(await store.glob(`${folder}/*(1).csv`)).toEqual([`${folder}/a (1).csv`]);
    expect(await store.glob(`${folder}/*`)).toHaveLength(2);
  });

  test('shows a draft only once it is committed, and resumes it at a size', async () => {
    const path = newPath();
    await store.replace(path, 'earlier');
    expect(await store.directOutput(path)).toBeUndefined();
    const first = await store.draft(path, 'run').create();
    await first.write(CONTENT.subarray(0, 1000));
    await first.sync();
    const { size } = first;
    await first.write(Buffer.from('lost'));
    await first.close();

    const draft = store.draft(path, 'run');
    expect(await draft.size()).toBeGreaterThanOrEqual(size);
    const second = await draft.reopen(size);
    await second.write(CONTENT.subarray(1000));
    await second.sync(true);
    await second.close();
    expect(await text(store.read(path))).toBe('earlier');
    await draft.commit();
    expect(await draft.size()).toBeUndefined();
    expect((await buffer(store.read(path))).equals(CONTENT)).toBe(true);
  });

  test("removes a draft, and neither the file nor another run's draft", async () => {
    const path = newPath();
    await store.replace(path, 'earlier');
    const drafts = ['one', 'two'].map((id) => store.draft(path, id));
    for (const draft of drafts) await (await draft.create()).close();
    await drafts[0].remove();
    await drafts[0].remove();
    expect([await drafts[0].size(), await drafts[1].size()]).toEqual([undefined, 0]);
    expect(await text(store.read(path))).toBe('earlier');
  });

  test('commits an empty draft', async () => {
    const path = newPath();
    const output = await store.draft(path, 'run').create();
    await output.sync(true);
    await output.close();
    await store.draft(path, 'run').commit();
    expect(await store.describe(path)).toMatchObject({ size: 0 });
  });
});

/** Gives the requests these faults in turn, over and over. */
function failInTurn(proxy: HttpProxy, ...faults: (HttpFault | undefined)[]): { requests: number } {
  const seen = { requests: 0 };
  proxy.intercept = () => faults[seen.requests++ % faults.length];
  return seen;
}

describe.each(Object.entries(STORES).filter(([, { isRemote }]) => isRemote))(
  'faults of %s',
  (name, store) => {
    test('cut connections and 503s cost no byte', async () => {
      const { path, proxy } = await newFile(name, CONTENT);
      const seen = failInTurn(
        proxy!,
        { status: 503 },
        { cutAfter: 200_001 },
        { cutAfter: 0 },
        { cutAfter: 200_001 },
      );
      const input = inputOf(await findFile(path));
      expect((await buffer(input.open())).equals(CONTENT)).toBe(true);
      expect((await input.ranges!.read(5, 300_000)).equals(CONTENT.subarray(5, 300_005))).toBe(true);
      expect(seen.requests).toBeGreaterThan(10);
    });

    test('a read that is cut does not go on in a newer version', async () => {
      const { path, proxy, put } = await newFile(name, CONTENT);
      let requests = 0;
      proxy!.intercept = async () =>
        ++requests === 1 ? { cutAfter: 300_000 } : void (await put('f', randomBytes(CONTENT.length)));
      await expect(buffer(store.read(path))).rejects.toThrow(ChangedError);
    });

    test('a file that changed after it was described is not read', async () => {
      const { path, put } = await newFile(name, 'old');
      const input = inputOf(await findFile(path));
      await put('f', 'new');
      await expect(text(input.open())).rejects.toThrow(`${path} changed while it was read.`);
    });

    test('a refusal is not tried again', async () => {
      const { path, proxy } = await newFile(name, 'text');
      const seen = failInTurn(proxy!, { status: 403 });
      await expect(text(store.read(path))).rejects.toThrow(`Cannot read ${path}: access is denied (403`);
      expect(seen.requests).toBe(1);
    });
  },
);

describe.each(OBJECT_STORES)('objects in %s', (name, server) => {
  const store = STORES[name];
  const large = randomBytes(16 * MIB);

  async function writeAll(path: string, content: Buffer): Promise<void> {
    const output = await store.draft(path, 'run').create();
    await output.write(content.subarray(0, 100));
    await output.sync();
    await output.write(content.subarray(100));
    await output.sync(true);
    await output.close();
    await store.draft(path, 'run').commit();
  }

  test('a draft is resumed within a part that was sent since, and ends shorter than it had become', async () => {
    const key = `${newPrefix()}/f`;
    const draft = store.draft(`${server.root}/${key}`, 'run');
    const first = await draft.create();
    for (const end of [1, 6 * MIB, 7 * MIB, 11 * MIB, 16 * MIB]) {
      await first.write(large.subarray(first.size, end));
      await first.sync();
    }
    await first.sync(true);
    await first.close();
    const second = await draft.reopen(7 * MIB);
    await second.write(CONTENT);
    await second.sync(true);
    await second.close();
    await draft.commit();
    expect((await server.get(key)).equals(Buffer.concat([large.subarray(0, 7 * MIB), CONTENT]))).toBe(true);
    expect([await server.keys(key.slice(0, -1)), await unfinishedUploads(key)]).toEqual([[key], []]);
  });

  test('an upload survives a 503 for each request, and a lost answer to its completion', async () => {
    const key = `${newPrefix()}/f`;
    const tries = new Map<string, number>();
    server.proxy.intercept = ({ method, url = '' }) => {
      const tried = tries.get(method + url) ?? 0;
      tries.set(method + url, tried + 1);
      const isCompletion =
        method === 'POST' ? url.includes('uploadId') : method === 'PUT' && url.includes('blocklist');
      return tried === 0 ? { status: 503 } : tried === 1 && isCompletion ? { cutAfter: 0 } : undefined;
    };
    await writeAll(`${server.root}/${key}`, large.subarray(0, 6 * MIB));
    expect((await server.get(key)).equals(large.subarray(0, 6 * MIB))).toBe(true);
    expect(Math.max(...tries.values())).toBeGreaterThanOrEqual(3);
  });

  test('a glob matches over 1,000 keys, in the order of their numbers', async () => {
    const { path, put } = folderIn(server);
    const names = Array.from({ length: 1010 }, (_, number) => `R&D ${number}.csv`);
    for (let from = 0; from < names.length; from += 20)
      await Promise.all(names.slice(from, from + 20).map((file) => put(file, '')));
    await Promise.all([put('other.json', ''), put('inner/deep.csv', '')]);
    expect((await store.glob(`${path}/*.csv`)).sort()).toEqual(names.map((file) => `${path}/${file}`).sort());
    expect(await store.glob(`${path}/i*/**/*.csv`)).toEqual([`${path}/inner/deep.csv`]);
    const found = await findFiles(`${path}/R&D {2,10}.csv, ${path}/othe?.json`);
    expect(found.map((file) => file.path.slice(path.length + 1))).toEqual([
      names[2],
      names[10],
      'other.json',
    ]);
  });

  test('keys with odd characters are written, listed and read as they are', async () => {
    const prefix = newPrefix();
    const names = ['a b+c%20#?', '<&>"\'', '007', 'é\t漢', ' x ', 'x'];
    const paths = names.map((file) => `${server.root}/${prefix}/${file}`);
    for (const path of paths) await writeAll(path, Buffer.from(path));
    expect((await store.glob(`${server.root}/${prefix}/*`)).sort()).toEqual(paths.toSorted());
    for (const path of paths) expect(await text(store.read(path))).toBe(path);
  });

  test('a key with a dot for a folder names no other object', async () => {
    const prefix = newPrefix();
    await server.put(`${prefix}/f`, 'earlier');
    for (const key of ['a/../f', './f', `../${prefix}/f`])
      await expect(writeAll(`${server.root}/${prefix}/${key}`, Buffer.from('new'))).rejects.toThrow(
        CqltsError,
      );
    expect(String(await server.get(`${prefix}/f`))).toBe('earlier');
  });

  test('an object with a Content-Encoding is read as it is stored', async () => {
    const [key, packed] = [`${newPrefix()}/f.gz`, gzipSync(CONTENT)];
    await (name === 's3'
      ? minio.client.putObject({ Bucket: BUCKET, Key: key, Body: packed, ContentEncoding: 'gzip' })
      : azurite.client
          .getBlockBlobClient(key)
          .upload(packed, packed.length, { blobHTTPHeaders: { blobContentEncoding: 'gzip' } }));
    expect((await buffer(store.read(`${server.root}/${key}`))).equals(packed)).toBe(true);
  });

  test('a missing bucket is named as such', async () => {
    await expect(findFile(`${server.root}-missing/f`)).rejects.toThrow('no such bucket or container');
  });
});

test("removing a draft's marker, as a dump that starts over does, aborts its upload", async () => {
  const prefix = newPrefix();
  await (await STORES.s3.draft(`${minio.root}/${prefix}/f`, 'run').create()).close();
  expect(await unfinishedUploads(prefix)).toHaveLength(1);
  for (const key of await minio.keys(prefix)) await STORES.s3.remove(`${minio.root}/${key}`);
  expect([await minio.keys(prefix), await unfinishedUploads(prefix)]).toEqual([[], []]);
});

test('an upload that a rule of the bucket has aborted can be neither resumed nor committed', async () => {
  const Key = `${newPrefix()}/f`;
  const draft = STORES.s3.draft(`${minio.root}/${Key}`, 'run');
  const output = await draft.create();
  await output.sync(true);
  const [UploadId] = await unfinishedUploads(Key);
  await minio.client.abortMultipartUpload({ Bucket: BUCKET, Key, UploadId });
  expect(await draft.size()).toBeUndefined();
  await expect(draft.commit()).rejects.toThrow('its upload was discarded meanwhile');
});

test('a bucket in another region is asked there from then on', async () => {
  const { path } = await newFile('s3', 'text');
  const regions: string[] = [];
  minio.proxy.intercept = ({ headers }) => {
    regions.push(headers.authorization!.split('/')[2]);
    return regions.length === 1
      ? { status: 301, headers: { 'x-amz-bucket-region': 'eu-west-1' } }
      : undefined;
  };
  expect(await text(inputOf(await findFile(path)).open())).toBe('text');
  expect(regions).toEqual(['us-east-1', 'eu-west-1', 'eu-west-1']);
});

describe('a plain web server', () => {
  test('that ignores ranges is read again up to the cut', async () => {
    const { path } = await newFile('https', CONTENT);
    let requests = 0;
    web.intercept = ({ headers }) => {
      delete headers.range;
      return ++requests === 1 ? { cutAfter: 300_000 } : undefined;
    };
    expect((await buffer(STORES.https.read(path))).equals(CONTENT)).toBe(true);
    expect(requests).toBe(2);
  });

  test('that names no version is read as a pipe, also after a redirect', async () => {
    web.intercept = ({ url }) =>
      url === '/old' ? { status: 302, headers: { location: '/new' } } : { status: 200, body: 'text' };
    const input = inputOf(await findFile(`${web.origin}/old`));
    expect([input.isPipe, await text(input.open())]).toEqual([true, 'text']);
  });

  test('gets each URL of a list with its own query', async () => {
    web.intercept = ({ url }) => ({ status: 200, body: url });
    const files = await findFiles(concealUrls(`${web.origin}/f?id=1,2,${web.origin}/f?id=3`));
    expect(await Promise.all(files.map((file) => text(inputOf(file).open())))).toEqual([
      '/f?id=1,2',
      '/f?id=3',
    ]);
  });

  test('cannot be written or listed', async () => {
    await expect(STORES.https.directOutput(webUrl('f'))).rejects.toThrow('only for reading');
    await expect(findFiles(webUrl('*.csv'))).rejects.toThrow('HTTPS cannot list files');
  });
});

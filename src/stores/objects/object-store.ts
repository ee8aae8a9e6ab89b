import { CqltsError } from '../../core/errors.js';
import { readRemote, readRemoteRange } from '../remote/download.js';
import { ignoreNotFound, type Purpose, RequestError, Requests } from '../remote/requests.js';
import type { FileInfo, Store } from '../store.js';
import { isConcealed } from '../urls.js';
import { Bucket } from './bucket.js';
import { objectDraft } from './draft.js';
import { DraftState } from './draft-state.js';
import type { ObjectService } from './service.js';

const FOLDER = { size: 0, modifiedMs: 0, version: '', isFolder: true };

export interface ObjectStoreKind {
  readonly scheme: string;
  /** How a path is written, for messages. */
  readonly form: string;
  /** Loads the SDK, and finds the settings. */
  connect(bucket: string): Promise<ObjectService>;
}

/** A store of objects by their keys. A folder is only what its keys begin with. */
export class ObjectStore implements Store {
  readonly isRemote = true;
  private readonly buckets = new Map<string, Promise<[ObjectService, Requests]>>();

  constructor(private readonly kind: ObjectStoreKind) {}

  owns(path: string): boolean {
    return path.toLowerCase().startsWith(`${this.kind.scheme}://`);
  }

  absolute(path: string): string {
    return path.replace(/\/+$/, '');
  }

  async describe(path: string): Promise<FileInfo | undefined> {
    const { bucket, key } = await this.open('read', path);
    const object = isFolderKey(key)
      ? undefined
      : await bucket.send((service, signal) => service.head(key, signal)).catch(ignoreNotFound);
    const found = object ?? ((await isFolder(bucket, key)) ? FOLDER : undefined);
    return found && { ...found, path, regular: !found.isFolder, isLink: false };
  }

  async list(folder: string): Promise<string[]> {
    const { bucket, key } = await this.open('read', folder);
    const [prefix, names] = [prefixOf(key), new Set<string>()];
    for await (const each of bucket.keys(prefix, true))
      names.add(each.key.slice(prefix.length).split('/')[0]);
    return [...names].filter((name) => name !== '');
  }

  async glob(pattern: string): Promise<string[]> {
    const { bucket, key } = await this.open('read', pattern);
    const { default: picomatch } = await import('picomatch');
    const prefix = key.replace(/[*?[{\\].*/s, '');
    const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1);
    const rest = key.slice(folder.length);
    // As in the local store, parentheses are plain characters.
    const matches = picomatch(rest.replace(/[()]/g, '\\$&'), { nonegate: true, windows: false });
    const [root, paths] = [pattern.slice(0, pattern.length - key.length), [] as string[]];
    for await (const each of bucket.keys(prefix, !/\/|\*\*/.test(rest)))
      if (!isFolderKey(each.key) && matches(each.key.slice(folder.length))) paths.push(root + each.key);
    return paths;
  }

  async *read(path: string, offset = 0, signal?: AbortSignal, version?: string): AsyncGenerator<Buffer> {
    const { bucket, key } = await this.open('read', path);
    yield* readRemote(bucket.file(key), { offset, version }, signal);
  }

  async readRange(file: FileInfo, offset: number, into: Buffer): Promise<void> {
    const { bucket, key } = await this.open('read', file.path);
    return readRemoteRange(bucket.file(key), file, offset, into);
  }

  /** There is nothing to make, so it only shows that the bucket is there and can be listed. */
  async makeFolder(folder: string): Promise<void> {
    const { bucket, key } = await this.open('write', folder);
    await hasKeys(bucket, key);
  }

  async remove(path: string): Promise<void> {
    const { bucket, key } = await this.open('write', path);
    // Without its marker, nothing would lead to an unfinished upload.
    await (DraftState.ofMarker(bucket, key)?.discard() ?? bucket.delete(key));
  }

  async replace(path: string, text: string): Promise<void> {
    const { bucket, key } = await this.open('write', path);
    await bucket.put(key, Buffer.from(text));
  }

  draft(path: string, id: string): ReturnType<Store['draft']> {
    return objectDraft(async () => {
      const { bucket, key } = await this.open('write', path);
      return { state: DraftState.of(bucket, key, id), key };
    });
  }

  async directOutput(path: string): Promise<undefined> {
    if (isFolderKey(this.locate('write', path).key))
      throw new CqltsError(`Cannot write ${path}: it names no object. Write ${this.kind.form}.`);
    return undefined;
  }

  private locate(action: Purpose['action'], path: string): { name: string; key: string } {
    const refusal = (reason: string): CqltsError => new CqltsError(`Cannot ${action} ${path}: ${reason}`);
    if (isConcealed(path)) {
      throw refusal(
        `${this.kind.scheme}:// takes no signature. Give the credentials in the environment, or read the signed https:// URL.`,
      );
    }
    const [, name, key = ''] = /^\w+:\/\/([\w$][\w.-]*)(?:\/(.*))?$/s.exec(path) ?? [];
    if (!name) throw refusal(`it is not of the form ${this.kind.form}.`);
    return { name, key };
  }

  private async open(action: Purpose['action'], path: string): Promise<{ bucket: Bucket; key: string }> {
    const { name, key } = this.locate(action, path);
    const connected =
      this.buckets.get(name) ??
      this.kind.connect(name).then((service): [ObjectService, Requests] => [service, new Requests(service)]);
    this.buckets.set(name, connected);
    try {
      return { bucket: new Bucket(...(await connected), { action, path }), key };
    } catch (error) {
      // A shell's user may log in and try again.
      this.buckets.delete(name);
      throw error instanceof CqltsError
        ? new CqltsError(`Cannot ${action} ${path}: ${error.message}`)
        : error;
    }
  }
}

function isFolderKey(key: string): boolean {
  return key === '' || key.endsWith('/');
}

function prefixOf(folder: string): string {
  return isFolderKey(folder) ? folder : `${folder}/`;
}

async function hasKeys(bucket: Bucket, folder: string): Promise<boolean> {
  const listing = { prefix: prefixOf(folder), isShallow: true, limit: 1 };
  const { keys, token } = await bucket.send((service, signal) => service.list(listing, signal));
  return keys.length > 0 || Boolean(token);
}

/** Credentials that may read objects need not be allowed to list them. */
function isFolder(bucket: Bucket, key: string): Promise<boolean> {
  return hasKeys(bucket, key).catch((error: unknown) => {
    if (error instanceof RequestError && error.fault.status === 403 && !isFolderKey(key)) return false;
    throw error;
  });
}

// What a draft keeps in the bucket beside its upload, as hidden objects that are named as a local draft is:
// - a marker, from which a later process learns the upload's id;
// - fragments, which hold the bytes that were synced before they filled a part, as no smaller part can be followed.
import { buffer } from 'node:stream/consumers';
import { CqltsError } from '../../core/errors.js';
import { isCount, isRecord } from '../../core/json-shape.js';
import { parseJson } from '../../core/parse-json.js';
import { readRemote } from '../remote/download.js';
import { ignoreNotFound } from '../remote/requests.js';
import type { Bucket } from './bucket.js';
import type { Upload } from './service.js';

const VERSION = 1;
const MARKER_ENDING = 'upload.partial';
const DELETES_AT_ONCE = 16;

export interface Marker extends Upload {
  /** Set once the last part has been sent. */
  readonly size?: number;
}

export interface Fragment {
  readonly offset: number;
  readonly size: number;
}

export class DraftState {
  /** @param prefix What the keys of the marker and the fragments begin with. */
  private constructor(
    readonly bucket: Bucket,
    private readonly prefix: string,
  ) {}

  static of(bucket: Bucket, key: string, id: string): DraftState {
    return new DraftState(
      bucket,
      key.replace(/[^/]*$/, (name) => `.${name}.${id}.`),
    );
  }

  /** Undefined unless the key is a marker's. */
  static ofMarker(bucket: Bucket, key: string): DraftState | undefined {
    if (!key.endsWith(`.${MARKER_ENDING}`)) return undefined;
    return new DraftState(bucket, key.slice(0, -MARKER_ENDING.length));
  }

  async readMarker(): Promise<Marker | undefined> {
    const bytes = await this.read(MARKER_ENDING).catch(ignoreNotFound);
    if (!bytes) return undefined;
    const marker = parseMarker(bytes.toString());
    if (marker) return marker;
    throw new CqltsError(
      `Cannot write ${this.bucket.purpose.path}: ${this.prefix}${MARKER_ENDING} is damaged, or is from a later cqlts. Remove it.`,
    );
  }

  writeMarker({ key, name, id, size }: Marker): Promise<void> {
    const text = JSON.stringify({ version: VERSION, key, name, id, size });
    return this.bucket.put(this.prefix + MARKER_ENDING, Buffer.from(text));
  }

  /** In the order of their offsets. */
  async fragments(): Promise<Fragment[]> {
    const fragments: Fragment[] = [];
    for await (const { key, size } of this.bucket.keys(this.prefix, true)) {
      const offset = /^(\d+)\.partial$/.exec(key.slice(this.prefix.length))?.[1];
      if (offset) fragments.push({ offset: Number(offset), size });
    }
    return fragments.sort((a, b) => a.offset - b.offset);
  }

  readFragment({ offset }: Fragment): Promise<Buffer> {
    return this.read(`${offset}.partial`);
  }

  writeFragment(offset: number, bytes: Buffer): Promise<void> {
    return this.bucket.put(`${this.prefix}${offset}.partial`, bytes);
  }

  async removeFragments(fragments: readonly Fragment[]): Promise<void> {
    for (let from = 0; from < fragments.length; from += DELETES_AT_ONCE) {
      const some = fragments.slice(from, from + DELETES_AT_ONCE);
      await Promise.all(some.map(({ offset }) => this.bucket.delete(`${this.prefix}${offset}.partial`)));
    }
  }

  /** The marker goes last, so that what a crash leaves can still be found. */
  async remove(): Promise<void> {
    await this.removeFragments(await this.fragments());
    await this.bucket.delete(this.prefix + MARKER_ENDING);
  }

  /** Aborts the upload too. */
  async discard(): Promise<void> {
    const marker = await this.readMarker();
    if (!marker) return;
    await this.bucket.send(async (service, signal) => service.abort?.(marker, signal)).catch(ignoreNotFound);
    await this.remove();
  }

  private read(ending: string): Promise<Buffer> {
    return buffer(readRemote(this.bucket.file(this.prefix + ending), { offset: 0 }));
  }
}

/** Undefined if it is damaged, or of a later version. */
export function parseMarker(text: string): Marker | undefined {
  try {
    const stored = parseJson(text);
    if (!isRecord(stored) || stored.version !== VERSION) return undefined;
    const { key, name, id, size } = stored;
    if (typeof key !== 'string' || typeof name !== 'string' || typeof id !== 'string') return undefined;
    return { key, name, id, size: isCount(size) ? Number(size) : undefined };
  } catch {
    return undefined;
  }
}

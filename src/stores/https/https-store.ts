import { CqltsError } from '../../core/errors.js';
import { readRemote, readRemoteRange, type RemoteFile } from '../remote/download.js';
import { ignoreNotFound, RequestError, Requests } from '../remote/requests.js';
import type { FileInfo, Store } from '../store.js';
import { withoutPlaceholder } from '../urls.js';
import { getUrl, HTTPS_DIAGNOSIS } from './get.js';

const hosts = new Map<string, Requests>();

/** Files on the web, which can only be read. */
export const httpsStore: Store = {
  isRemote: true,
  mayIgnoreRanges: true,
  owns: (path) => /^https:\/\//i.test(path),
  // Without its query, so that a job resumes with a URL that was signed anew.
  absolute: (path) => withoutPlaceholder(path).replace(/\/+$/, ''),
  describe: (path) => describe(path).catch(ignoreNotFound),
  list: (folder) => Promise.reject(cannotList(folder)),
  async glob(pattern) {
    // A question mark begins the query.
    if (/^[^?]*[*{]/.test(pattern)) throw cannotList(pattern);
    return [pattern];
  },
  read: (path, offset = 0, signal, version) => readRemote(fileAt(path), { offset, version }, signal),
  readRange: (file, offset, into) => readRemoteRange(fileAt(file.path), file, offset, into),
  makeFolder: refuseWriting,
  remove: refuseWriting,
  replace: refuseWriting,
  draft(path) {
    const refuse = (): Promise<never> => refuseWriting(path);
    return { size: refuse, create: refuse, reopen: refuse, commit: refuse, remove: refuse };
  },
  directOutput: refuseWriting,
};

function fileAt(path: string): RemoteFile {
  const [, , host] = path.split('/');
  const requests = hosts.get(host) ?? new Requests(HTTPS_DIAGNOSIS);
  hosts.set(host, requests);
  return { action: 'read', path, requests, get: (range, signal) => getUrl(path, range, signal) };
}

/** By GET, since a URL that is signed for GET refuses HEAD. */
async function describe(path: string): Promise<FileInfo> {
  const look = (end?: number): ReturnType<typeof getUrl> =>
    fileAt(path).requests.send({ action: 'read', path }, (signal) =>
      getUrl(path, { offset: 0, end }, signal),
    );
  const { body, size, version, modifiedMs } = await look(1).catch((error: unknown) => {
    // An empty file has no first byte.
    if (error instanceof RequestError && error.fault.status === 416) return look();
    throw error;
  });
  body.on('error', () => undefined).destroy();
  // Without a version, a second reading might give other bytes. So it is read once, as a pipe is.
  const regular = size !== undefined && version !== undefined;
  return {
    path,
    size: size ?? 0,
    modifiedMs,
    version: version ?? '',
    regular,
    isFolder: false,
    isLink: false,
  };
}

function cannotList(path: string): CqltsError {
  return new CqltsError(`Cannot read ${path}: HTTPS cannot list files. Name each, with commas between.`);
}

function refuseWriting(path: string): Promise<never> {
  return Promise.reject(
    new CqltsError(
      `Cannot write ${path}: https:// is only for reading. Name an s3:// or az:// object, or a file.`,
    ),
  );
}

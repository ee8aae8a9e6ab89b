import type { Readable } from 'node:stream';
import type { TokenCredential } from '@azure/identity';
import {
  BlobServiceClient,
  type BlobHierarchyListSegment,
  type BlobItem,
  type BlockBlobClient,
  type ContainerClient,
  RestError,
  StorageSharedKeyCredential,
} from '@azure/storage-blob';
import { CqltsError, systemCodeOf } from '../../core/errors.js';
import type {
  ListedKey,
  Listing,
  ObjectInfo,
  ObjectService,
  Page,
  Upload,
  UploadedPart,
} from '../objects/service.js';
import { type Download, extentOf, type Range } from '../remote/download.js';
import type { Fault } from '../remote/requests.js';
import { azureAccess, type AzureAccess } from './settings.js';

/** cqlts repeats requests itself, alike for every store. */
const OPTIONS = { retryOptions: { maxTries: 1 } };
/** With an upload's name this makes 48 bytes, as in the SDKs' own ids. All the ids of a blob must have one length. */
const INDEX_DIGITS = 8;
/** The SDK's XML parser refuses an answer with over 1,000 escapes, and each `&` in a name is one. */
const PAGE_SIZE = 200;
/** These are resolved as in a URL's path, and could even lead out of the container. */
const ALIASED_NAME = /(^|\/)\.\.?(\/|$)|\\/;

export async function connectToAzure(container: string): Promise<ObjectService> {
  const access = await azureAccess();
  try {
    return new AzureService(newClient(access).getContainerClient(container));
  } catch {
    // The SDK's message may quote the setting.
    const setting =
      'connectionString' in access
        ? 'AZURE_STORAGE_CONNECTION_STRING'
        : 'AZURE_STORAGE_ACCOUNT or AZURE_STORAGE_SERVICE_ENDPOINT';
    throw new CqltsError(`${setting} is not valid. Copy it again from the storage account.`);
  }
}

function newClient(access: AzureAccess): BlobServiceClient {
  if ('connectionString' in access)
    return BlobServiceClient.fromConnectionString(access.connectionString, OPTIONS);
  if ('sas' in access) return new BlobServiceClient(`${access.url}?${access.sas}`, undefined, OPTIONS);
  if ('key' in access)
    return new BlobServiceClient(
      access.url,
      new StorageSharedKeyCredential(access.account, access.key),
      OPTIONS,
    );
  const getToken: TokenCredential['getToken'] = () =>
    azureAccess().then((current) => ('token' in current ? current.token : null));
  return new BlobServiceClient(access.url, { getToken }, OPTIONS);
}

/** An upload is a set of uncommitted blocks, whose ids begin with its name. */
class AzureService implements ObjectService {
  readonly accessAdvice =
    "Check the account's key, the rights and the expiry of the SAS, or that the identity has the role Storage Blob Data Contributor.";
  readonly addressAdvice = "Check the network, and the storage account's name or endpoint.";

  constructor(private readonly container: ContainerClient) {}

  faultOf(error: unknown): Fault {
    if (!(error instanceof RestError)) return { code: systemCodeOf(error) };
    return { status: error.statusCode, code: error.response?.headers.get('x-ms-error-code') ?? error.code };
  }

  async head(key: string, abortSignal: AbortSignal): Promise<ObjectInfo> {
    const found = await this.blob(key).getProperties({ abortSignal });
    const { contentLength: size = 0, lastModified, etag: version = '' } = found;
    return { size, modifiedMs: lastModified?.getTime() ?? 0, version, isFolder: isDirectory(found) };
  }

  async get(key: string, { offset, end, version }: Range, abortSignal: AbortSignal): Promise<Download> {
    const found = await this.blob(key).download(offset, end && end - offset, {
      abortSignal,
      conditions: { ifMatch: version || undefined },
      maxRetryRequests: 0,
    });
    const extent = extentOf(found.contentRange, found.contentLength);
    return { body: found.readableStreamBody as Readable, ...extent, version: found.etag };
  }

  async list({ prefix, isShallow, limit, token }: Listing, abortSignal: AbortSignal): Promise<Page> {
    const options = { prefix: prefix || undefined, includeMetadata: true, abortSignal };
    const listing = isShallow
      ? this.container.listBlobsByHierarchy('/', options)
      : this.container.listBlobsFlat(options);
    for await (const page of listing.byPage({ maxPageSize: limit ?? PAGE_SIZE, continuationToken: token })) {
      const { blobItems, blobPrefixes = [] }: BlobHierarchyListSegment = page.segment;
      const keys = [...blobItems.map(listedKey), ...blobPrefixes.map(({ name }) => ({ key: name, size: 0 }))];
      return { keys, token: page.continuationToken || undefined };
    }
    return { keys: [] };
  }

  put(key: string, bytes: Buffer, abortSignal: AbortSignal): Promise<unknown> {
    return this.blob(key).upload(bytes, bytes.length, { abortSignal });
  }

  delete(key: string, abortSignal: AbortSignal): Promise<unknown> {
    return this.blob(key).delete({ abortSignal });
  }

  async startUpload({ name }: Omit<Upload, 'id'>): Promise<string> {
    return name;
  }

  /** A block cannot be empty. */
  async putPart({ key, id }: Upload, index: number, bytes: Buffer, abortSignal: AbortSignal): Promise<void> {
    const block = btoa(id + String(index).padStart(INDEX_DIGITS, '0'));
    if (bytes.length > 0) await this.blob(key).stageBlock(block, bytes, bytes.length, { abortSignal });
  }

  async listParts({ key, id }: Upload, abortSignal: AbortSignal): Promise<UploadedPart[]> {
    const found = await this.blob(key)
      .getBlockList('uncommitted', { abortSignal })
      .catch((error: unknown) => {
        if (this.faultOf(error).code !== 'BlobNotFound') throw error;
      });
    const parts = (found?.uncommittedBlocks ?? [])
      .filter(({ name }) => atob(name).startsWith(id))
      .map(({ name: tag, size }) => ({ index: Number(atob(tag).slice(id.length)), size, tag }));
    return parts.length > 0 ? parts : [{ index: 0, size: 0, tag: '' }];
  }

  complete({ key }: Upload, parts: readonly UploadedPart[], abortSignal: AbortSignal): Promise<unknown> {
    const blocks = parts.filter(({ size }) => size > 0).map(({ tag }) => tag);
    return this.blob(key).commitBlockList(blocks, { abortSignal });
  }

  disposalOf(): string {
    return 'Azure discards its blocks when the blob is next written, or after seven days.';
  }

  private blob(key: string): BlockBlobClient {
    if (ALIASED_NAME.test(key)) {
      throw new CqltsError(
        `Azure would take the name ${key} for that of another blob. Write it without a backslash, and without . or .. as a folder.`,
      );
    }
    return this.container.getBlockBlobClient(key);
  }
}

/** An account with a hierarchical namespace shows each directory as an empty blob. */
function isDirectory({ metadata }: Pick<BlobItem, 'metadata'>): boolean {
  return metadata?.hdi_isfolder === 'true';
}

function listedKey(blob: BlobItem): ListedKey {
  return { key: isDirectory(blob) ? `${blob.name}/` : blob.name, size: blob.properties.contentLength ?? 0 };
}

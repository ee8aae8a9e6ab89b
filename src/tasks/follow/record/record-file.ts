// The record of a followed table on the disk. Every version that was released must go on opening.
//
//   header: "cqltsrec" | version (1) | phase (1) | length of the file (6) | foreign rows (6) | checksum (8)
//   blocks: length (4) | checksum (8) | content
//
// The first block is JSON that identifies the job, and the others hold entries. Bytes beyond the header's length
// are from an append that was cut off, whose rows were never sent.
import { createHash } from 'node:crypto';
import { closeSync, fsyncSync, openSync, readSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import { PermanentError, systemCodeOf } from '../../../core/errors.js';
import { parseJson } from '../../../core/parse-json.js';
import type { Facts } from '../../../pipeline/checkpoint/file.js';
import { renameWhenFree } from '../../../stores/local/windows.js';
import { fileError } from '../../../stores/paths.js';

const MAGIC = 'cqltsrec';
const VERSION = 1;
const HEADER = { version: 8, phase: 9, length: 10, foreignRows: 16, checksum: 22, size: 30 } as const;
const BLOCK = { checksum: 4, content: 12 } as const;
const NUMBER_BYTES = 6;

/**
 * - `copying`, and `copied` once the first copy is over: the entries name the rows that may have been sent.
 * - `rebuilding`: there are none, and every row of the target counts as sent.
 * - `following`: they say what the target holds, in one block for each bucket.
 */
const PHASES = ['copying', 'copied', 'rebuilding', 'following'] as const;
export type Phase = (typeof PHASES)[number];

export interface RecordIdentity {
  /** While this is the same, the record's keys name rows that the job wrote, even if it starts over. */
  readonly keys: string;
  /** What must be the same for a resume. */
  readonly facts: Facts;
}

export const REBUILD_ADVICE =
  'Give --rebuild-record, without --resume, to rebuild it from the target. That takes every row there for a copy, and deletes those that the source lacks.';

export class RecordFile {
  phase: Phase = 'copying';
  foreignRows = 0;
  size: number = HEADER.size;
  identity: RecordIdentity = { keys: '', facts: {} };

  private constructor(
    public path: string,
    private handle: number | undefined,
  ) {}

  /** A record that was closed for a replacement that then failed is opened again. */
  private get descriptor(): number {
    return (this.handle ??= openSync(this.path, 'r+'));
  }

  /** Undefined if there is none. */
  static open(path: string): RecordFile | undefined {
    let record: RecordFile;
    try {
      record = new RecordFile(path, openSync(path, 'r+'));
    } catch (error) {
      if (systemCodeOf(error) === 'ENOENT') return undefined;
      throw fileError(error, 'read', path);
    }
    try {
      record.readHead();
      return record;
    } catch (error) {
      record.close();
      throw error;
    }
  }

  /**
   * Writes a record beside the path, and puts it there only when it is whole. `fill` must close the earlier record
   * when it has read it, since Windows does not replace an open file.
   */
  static async replace(
    path: string,
    identity: RecordIdentity,
    fill: (draft: RecordFile) => void | Promise<void>,
  ): Promise<RecordFile> {
    const draftPath = `${path}.partial`;
    let draft: RecordFile | undefined;
    try {
      draft = new RecordFile(draftPath, openSync(draftPath, 'w+', 0o600));
      draft.identity = identity;
      draft.append(Buffer.from(JSON.stringify(identity)));
      await fill(draft);
      draft.save();
      await renameWhenFree(draftPath, (draft.path = path));
      syncFolder(dirname(path));
      return draft;
    } catch (error) {
      draft?.close();
      throw fileError(error, 'write', draftPath);
    }
  }

  /** The blocks of entries. Throws at one that is damaged. */
  *blocks(): Generator<Buffer, void> {
    for (let at = HEADER.size + BLOCK.content + this.blockAt(HEADER.size).length; at < this.size;) {
      const content = this.blockAt(at);
      at += BLOCK.content + content.length;
      yield content;
    }
  }

  /** The block counts once `save` has been called. */
  append(content: Buffer): void {
    const head = Buffer.alloc(BLOCK.content);
    head.writeUInt32BE(content.length);
    checksumOf(content).copy(head, BLOCK.checksum);
    this.write(head, this.size);
    this.write(content, this.size + head.length);
    this.size += head.length + content.length;
  }

  /** Returns when the blocks and the header are on the disk. */
  save(): void {
    const header = Buffer.alloc(HEADER.size);
    header.write(MAGIC);
    header[HEADER.version] = VERSION;
    header[HEADER.phase] = PHASES.indexOf(this.phase);
    header.writeUIntBE(this.size, HEADER.length, NUMBER_BYTES);
    header.writeUIntBE(this.foreignRows, HEADER.foreignRows, NUMBER_BYTES);
    checksumOf(header.subarray(0, HEADER.checksum)).copy(header, HEADER.checksum);
    this.write(header, 0);
    fsyncSync(this.descriptor);
  }

  close(): void {
    if (this.handle !== undefined) closeSync(this.handle);
    this.handle = undefined;
  }

  private readHead(): void {
    const header = this.read(0, HEADER.size);
    if (header.toString('latin1', 0, MAGIC.length) !== MAGIC) throw this.damaged();
    if (header[HEADER.version] > VERSION) throw this.damaged('is damaged, or is from a later cqlts');
    if (!checksumOf(header.subarray(0, HEADER.checksum)).equals(header.subarray(HEADER.checksum)))
      throw this.damaged();
    this.phase = PHASES[header[HEADER.phase]];
    this.size = header.readUIntBE(HEADER.length, NUMBER_BYTES);
    this.foreignRows = header.readUIntBE(HEADER.foreignRows, NUMBER_BYTES);
    this.identity = parseJson(this.blockAt(HEADER.size).toString()) as RecordIdentity;
  }

  private blockAt(at: number): Buffer {
    const head = this.read(at, BLOCK.content);
    const content = this.read(at + BLOCK.content, head.readUInt32BE());
    if (!checksumOf(content).equals(head.subarray(BLOCK.checksum))) throw this.damaged();
    return content;
  }

  private read(at: number, length: number): Buffer {
    if (at + length > this.size) throw this.damaged();
    const bytes = Buffer.allocUnsafe(length);
    if (readSync(this.descriptor, bytes, 0, length, at) < length) throw this.damaged();
    return bytes;
  }

  private write(bytes: Buffer, at: number): void {
    try {
      for (let done = 0; done < bytes.length;)
        done += writeSync(this.descriptor, bytes, done, bytes.length - done, at + done);
    } catch (error) {
      throw fileError(error, 'write', this.path);
    }
  }

  private damaged(fault = 'is damaged'): Error {
    return new PermanentError(`The record of the copied rows, ${this.path}, ${fault}. ${REBUILD_ADVICE}`);
  }
}

function checksumOf(bytes: Buffer): Buffer {
  return createHash('sha256').update(bytes).digest().subarray(0, 8);
}

/** Without this, a power cut could bring back the earlier record. Windows cannot open a folder. */
function syncFolder(folder: string): void {
  if (process.platform === 'win32') return;
  const descriptor = openSync(folder, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

// A rejected row must be saved before it is counted, and an object can be written only whole. So an error file that is
// named in a store is written locally while the job runs, and is sent when it ends.
import { CqltsError } from '../core/errors.js';
import type { Reporter } from '../core/reporter.js';
import { copyFile } from '../stores/copy-file.js';
import { measureFile } from '../stores/measure.js';
import { absolutePath, storeOf } from '../stores/registry.js';
import { dated, hashOfStart, numbered } from './error-file.js';

/** The objects under one name that take a job's error files. */
export class ErrorObjects {
  /** The job's inputs and what it has sent, which must stay as they are. */
  private readonly inUse: Set<string>;

  /** @param inputs The files that the job reads. One of them may be an earlier run's error file. */
  constructor(
    private readonly path: string,
    inputs: readonly string[],
    private readonly reporter: Pick<Reporter, 'warn'>,
  ) {
    this.inUse = new Set(inputs.map(absolutePath));
  }

  /**
   * Refuses a store that cannot be reached. As on a disk, an earlier run's file gets the date added to its name.
   * @param resumed The local files that this job goes on with.
   */
  async prepare(resumed: readonly string[]): Promise<void> {
    const { path } = this;
    const store = storeOf(path);
    await store.directOutput(path);
    if ((await store.describe(path))?.isFolder)
      throw new CqltsError(`Cannot write ${path}: it is a folder. Name an object in it.`);
    if (this.inUse.has(absolutePath(path)) || (await this.isFree(path, resumed))) return;
    await copyFile(path, await this.freeName(dated(path)));
    await store.remove(path);
  }

  /**
   * Returns where the file's rows are afterwards, which is still the local file if it could not be sent.
   * @param keep Whether a resume may go on with the local file.
   */
  async send(file: string, keep: boolean): Promise<string> {
    try {
      const object = await this.freeName(this.path, [file]);
      await copyFile(file, object);
      this.inUse.add(absolutePath(object));
      if (!keep) await storeOf(file).remove(file);
      return object;
    } catch (error) {
      if (!(error instanceof CqltsError)) throw error;
      this.reporter.warn(`${error.message} The rows stay in ${file}.`);
      return file;
    }
  }

  private async freeName(wanted: string, files: readonly string[] = []): Promise<string> {
    for (let number = 0; ; number++) {
      const path = numbered(wanted, number);
      if (!this.inUse.has(absolutePath(path)) && (await this.isFree(path, files))) return path;
    }
  }

  /** An object that one of these files begins with, as after a stop and a resume, loses nothing if it is replaced. */
  private async isFree(path: string, files: readonly string[]): Promise<boolean> {
    const found = await storeOf(path).describe(path);
    if (!found) return true;
    if (!found.regular || files.length === 0) return false;
    const { bytes, sha256 } = await measureFile(path);
    return files.some((file) => hashOfStart(file, bytes)?.digest('hex') === sha256);
  }
}

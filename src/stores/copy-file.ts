import { giveBack } from '../core/memory.js';
import { storeOf } from './registry.js';
import { newRunId } from './store.js';

/** Within a store or between two. The copy appears whole or not at all. */
export async function copyFile(from: string, to: string): Promise<void> {
  const draft = storeOf(to).draft(to, newRunId());
  const output = await draft.create();
  try {
    try {
      for await (const piece of storeOf(from).read(from)) {
        await output.write(piece);
        giveBack(piece);
      }
      await output.sync(true);
    } finally {
      await output.close();
    }
    await draft.commit();
  } catch (error) {
    // A second failure would hide the first.
    await draft.remove().catch(() => undefined);
    throw error;
  }
}

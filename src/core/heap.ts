import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** The share of a job's time that `collectGarbage` may take. */
const COLLECTING_SHARE = 0.02;

let collect: (() => void) | undefined;
let nextCollectionAt = 0;

/**
 * V8 doubles its young generation each time that enough objects have outlived a collection, as requests in flight
 * do. A long job would gain nothing by it, and take 25 MB more on Node 20, and more still on later releases.
 * No flag that sets the size has any effect once the process runs. Starting a thread undoes this one.
 * Call it late: once a flag has changed, V8 refuses the compiled code of any module that is still to be loaded.
 */
export function holdYoungGeneration(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
}

/**
 * For code that drops buffers which it cannot borrow, such as a library's. V8 would let 64 MB of them pile up before
 * it frees any. It may be called often, and does nothing until the next collection is due.
 */
export function collectGarbage(): void {
  if (performance.now() < nextCollectionAt) return;
  if (!collect) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as () => void;
  }
  const start = performance.now();
  collect();
  nextCollectionAt = start + (performance.now() - start) / COLLECTING_SHARE;
}

import { setFlagsFromString } from 'node:v8';

/**
 * V8 doubles its young generation each time that enough objects have outlived a collection, as requests in flight
 * do. A long job would gain nothing by it, and take 25 MB more on Node 20, and more still on later releases.
 * No flag that sets the size has any effect once the process runs. Starting a thread undoes this one.
 */
export function holdYoungGeneration(): void {
  setFlagsFromString('--semi-space-growth-factor=1');
}

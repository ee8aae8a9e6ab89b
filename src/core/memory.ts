// A pool of buffers. Left to V8, every few dozen megabytes of them cost a full collection, and lie about as garbage
// until then. A borrowed buffer has one owner at a time, who may pass it on, move it to another thread, give it
// back, or simply drop it.

/** Smaller buffers are cheap to make. */
export const LARGE_BUFFER = 1024;
const MAX_SPARE_BYTES = 16 * 1024 * 1024;

const borrowed = new WeakSet<ArrayBufferLike>();
const spares: ArrayBufferLike[] = [];
let spareBytes = 0;

/** At least `size` bytes of any content. */
export function borrow(size: number): Buffer {
  // Few sizes, so that a spare one fits. Pages that are never written take no memory.
  const capacity = size < LARGE_BUFFER ? size : 2 ** Math.ceil(Math.log2(size));
  const at = spares.findLastIndex(({ byteLength }) => byteLength === capacity);
  const memory = at < 0 ? Buffer.allocUnsafeSlow(capacity).buffer : spares.splice(at, 1)[0];
  if (at >= 0) spareBytes -= capacity;
  adopt(memory);
  return Buffer.from(memory);
}

/** Exactly `count` numbers of any value. */
export function borrowNumbers(count: number): Uint32Array {
  return new Uint32Array(borrow(4 * count).buffer, 0, count);
}

/** The same, with a sign. */
export function borrowIntegers(count: number): Int32Array {
  return new Int32Array(borrow(4 * count).buffer, 0, count);
}

/** The parts one after another, in borrowed memory. */
export function borrowCopy(parts: readonly Uint8Array[]): Buffer {
  const copy = borrow(parts.reduce((sum, { length }) => sum + length, 0));
  let length = 0;
  for (const part of parts) {
    copy.set(part, length);
    length += part.length;
  }
  return copy.subarray(0, length);
}

export function isBorrowed({ buffer }: ArrayBufferView): boolean {
  return borrowed.has(buffer);
}

/** Counts memory that nobody else knows of as borrowed, such as what has come from another thread. */
export function adopt(memory: ArrayBufferLike): void {
  borrowed.add(memory);
}

/** Ends the use of all the memory behind the view. Does nothing unless that was borrowed. */
export function giveBack({ buffer }: ArrayBufferView): void {
  if (!borrowed.delete(buffer)) return;
  if (buffer.byteLength < LARGE_BUFFER || buffer.byteLength > MAX_SPARE_BYTES) return;
  spares.push(buffer);
  spareBytes += buffer.byteLength;
  while (spareBytes > MAX_SPARE_BYTES) spareBytes -= spares.shift()?.byteLength ?? 0;
}

import { ByteWriter } from '../../../core/byte-writer.js';

const MAX_BYTES = 1024 * 1024;
/** Beyond this many occupied slots in a row, the values collide so often that hashing them is not worth it. */
const MAX_PROBES = 200;
const EMPTY = -1;

/** The distinct values of a column chunk, found by their PLAIN bytes so that none becomes a JavaScript value. */
export class Dictionary {
  /** In the PLAIN encoding. */
  readonly entries = new ByteWriter();
  count = 0;
  /** Pairs of a hash and an entry's number. At most half of them are used. */
  private slots = new Int32Array(2 * 256).fill(EMPTY);
  private readonly starts: number[] = [];

  /** @param width The size of each value, at least 4, or 0 if each begins with its length. */
  constructor(private readonly width: number) {}

  /** Keeps the memory for the next chunk. */
  clear(): void {
    this.count = this.entries.length = 0;
    this.slots.fill(EMPTY);
  }

  /** The number of each value's entry. Undefined if they do not all fit, after which no more may be added. */
  add(plain: ByteWriter, values: number): Uint32Array | undefined {
    const { width, entries, count: countBefore } = this;
    const lengthBefore = entries.length;
    const indices = new Uint32Array(values);
    for (let value = 0, start = 0; value < values; value++) {
      const size = width || 4 + plain.words.getUint32(start, true);
      const index = this.indexOf(plain, start, size);
      if (index === EMPTY) {
        [this.count, entries.length] = [countBefore, lengthBefore];
        return undefined;
      }
      indices[value] = index;
      start += size;
    }
    return indices;
  }

  private indexOf(plain: ByteWriter, start: number, size: number): number {
    const { slots, starts, entries } = this;
    const hash = hashOf(plain.words, start, size);
    let slot = firstSlot(hash, slots);
    for (let probes = 0; slots[slot + 1] !== EMPTY; probes++, slot = (slot + 2) & (slots.length - 1)) {
      const index = slots[slot + 1];
      if (slots[slot] === hash && isSame(entries.words, starts[index], plain.words, start, size))
        return index;
      if (probes === MAX_PROBES) return EMPTY;
    }
    if (entries.length + size > MAX_BYTES) return EMPTY;
    slots[slot] = hash;
    slots[slot + 1] = this.count;
    starts[this.count] = entries.length;
    entries.bytesByWord(plain.buffer, plain.words, start, start + size);
    if (4 * ++this.count > slots.length) this.grow();
    return this.count - 1;
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(2 * old.length).fill(EMPTY));
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === EMPTY) continue;
      let slot = firstSlot(old[from], slots);
      while (slots[slot + 1] !== EMPTY) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
  }
}

function firstSlot(hash: number, slots: Int32Array): number {
  return (hash << 1) & (slots.length - 1);
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** The last word may overlap the one before it. */
function hashOf(words: DataView, start: number, size: number): number {
  let hash = 0;
  const last = start + size - 4;
  for (let at = start; at < last; at += 4) hash = mix(hash, words.getInt32(at, true));
  return mix(mix(hash, words.getInt32(last, true)), size);
}

/** Values of different lengths differ in their first word. */
function isSame(a: DataView, aStart: number, b: DataView, bStart: number, size: number): boolean {
  const last = size - 4;
  for (let at = 0; at < last; at += 4)
    if (a.getInt32(aStart + at, true) !== b.getInt32(bStart + at, true)) return false;
  return a.getInt32(aStart + last, true) === b.getInt32(bStart + last, true);
}

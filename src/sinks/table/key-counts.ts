const FIRST_SLOT_BITS = 17;
/** At least so many for each key, so that a search seldom looks at a second one. */
const SLOTS_PER_KEY = 3;
const FREE = 0;

/**
 * How many rows have each key's hash. Every row passes through it, so it is a hash table with linear probing
 * that holds nothing but the hashes, and stays in the processor's cache.
 */
export class KeyCounts {
  private slots = new Int32Array(2 ** FIRST_SLOT_BITS);
  private size = 0;
  /** For each hash that several rows have, how many besides the first. */
  private readonly repeats = new Map<number, number>();

  /** Returns the indexes of the hashes that another row has already. */
  add(hashes: Int32Array): number[] {
    while (SLOTS_PER_KEY * (this.size + hashes.length) > this.slots.length) this.grow();
    this.size += hashes.length;
    const { slots, repeats } = this;
    const repeated = [];
    for (let index = 0; index < hashes.length; index++) {
      const hash = hashes[index] || 1;
      const slot = slotOf(slots, hash);
      if (slots[slot] === FREE) {
        slots[slot] = hash;
      } else {
        repeats.set(hash, (repeats.get(hash) ?? 0) + 1);
        repeated.push(index);
      }
    }
    return repeated;
  }

  remove(hashes: Int32Array): void {
    this.size -= hashes.length;
    const { slots, repeats } = this;
    for (let index = 0; index < hashes.length; index++) {
      const hash = hashes[index] || 1;
      const others = repeats.size > 0 ? repeats.get(hash) : undefined;
      if (others === undefined) vacate(slots, slotOf(slots, hash));
      else if (others > 1) repeats.set(hash, others - 1);
      else repeats.delete(hash);
    }
  }

  private grow(): void {
    const larger = new Int32Array(2 * this.slots.length);
    if (this.size > 0) this.slots.forEach((hash) => (larger[slotOf(larger, hash)] = hash));
    this.slots = larger;
  }
}

/** The slot that has the hash, or else the free one where it belongs. */
function slotOf(slots: Int32Array, hash: number): number {
  const last = slots.length - 1;
  let slot = hash & last;
  while (slots[slot] !== FREE && slots[slot] !== hash) slot = (slot + 1) & last;
  return slot;
}

/** A search ends at a free slot, so the hashes that had to pass this one move up. */
function vacate(slots: Int32Array, free: number): void {
  const last = slots.length - 1;
  for (let slot = (free + 1) & last; slots[slot] !== FREE; slot = (slot + 1) & last) {
    if (((slot - slots[slot]) & last) < ((slot - free) & last)) continue;
    slots[free] = slots[slot];
    free = slot;
  }
  slots[free] = FREE;
}

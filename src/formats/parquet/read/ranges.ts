// Each read may be a request over a network, so a file is read in few large ranges, within a bound on memory.
import type { ByteRanges } from '../../../stores/store.js';

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** What is read ahead of need, over all columns. */
export const READ_AHEAD_BYTES = 16 * 1024 * 1024;

/** From the start of the first to the end of the last. */
export function spanOf(spans: readonly Span[]): Span {
  const filled = spans.filter(({ start, end }) => end > start);
  return {
    start: filled.reduce((least, { start }) => Math.min(least, start), Infinity),
    end: filled.reduce((most, { end }) => Math.max(most, end), 0),
  };
}

/** The same file, with one span of it in memory. */
export async function withSpanRead(
  file: ByteRanges,
  { start, end }: Span,
  room?: Buffer,
): Promise<ByteRanges> {
  if (end <= start) return file;
  const bytes = await file.read(start, end - start, room);
  return {
    size: file.size,
    read: async (offset, length) =>
      offset >= start && offset + length <= end
        ? bytes.subarray(offset - start, offset - start + length)
        : file.read(offset, length),
  };
}

/**
 * Gives each item with what to read it from. Neighbours that together span little are read at once, and an item that
 * is too large for that is left to read the file itself. What was read for an item is overwritten for a later one.
 */
export async function* readTogether<Item>(
  file: ByteRanges,
  items: readonly Item[],
  spanOfItem: (item: Item) => Span,
): AsyncGenerator<[Item, ByteRanges]> {
  const isSmall = ({ start, end }: Span): boolean => end - start <= READ_AHEAD_BYTES;
  const room = Buffer.allocUnsafeSlow(Math.min(file.size, READ_AHEAD_BYTES));
  for (let next = 0; next < items.length;) {
    const first = next;
    let span = spanOfItem(items[next++]);
    for (; next < items.length; next++) {
      const wider = spanOf([span, spanOfItem(items[next])]);
      if (!isSmall(wider)) break;
      span = wider;
    }
    const source = isSmall(span) ? await withSpanRead(file, span, room) : file;
    for (const item of items.slice(first, next)) yield [item, source];
  }
}

import { borrowCopy } from '../../core/memory.js';
import type { ByteInput, ByteRanges } from '../../stores/store.js';
import type { TextInput } from '../../streams/text-input.js';
import type { Block, Reread } from '../format.js';
import type { Cut, CutRules, CutStart } from './block-builder.js';
import { cutBlocks } from './blocks.js';

/** Gives each block its way to be read again, as long as an offset in the text is one in the file. */
export function rereader(
  { ranges }: ByteInput,
  text: TextInput,
  rules: CutRules,
  blockOf: (cut: Cut) => Block,
): (start: CutStart) => Reread | undefined {
  return ({ offset, cutter, headerIndex }) => {
    if (!ranges || !text.isVerbatim()) return undefined;
    return async function* (chunkSize, readSize) {
      const pieces = piecesFrom(ranges, text.byteOrderMark.length + offset, readSize);
      for await (const cut of cutBlocks(pieces, cutter.fork(), { ...rules, chunkSize, headerIndex }))
        yield blockOf(cut);
    };
  };
}

async function* piecesFrom(
  ranges: ByteRanges,
  start: number,
  readSize: () => number,
): AsyncGenerator<Buffer> {
  for (let offset = start; offset < ranges.size;) {
    const length = Math.min(readSize(), ranges.size - offset);
    yield borrowCopy([await ranges.read(offset, length)]);
    offset += length;
  }
}

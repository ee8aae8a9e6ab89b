// zstd as the reference library writes it, through pyarrow.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { tempFolder } from '../../../support/folders.js';
import { fuzz, unlessRefused } from '../../../support/fuzzing.js';
import { withPeers } from '../../../support/parquet.js';
import { filesOf, readAll, streamOf } from '../../../support/reading.js';

const folder = tempFolder();
const bytesOf = (name: string) => readFileSync(join(folder, name));
const rowsUpTo = (count: number) =>
  Array.from({ length: count }, (_, n) => [`${n}`, `name ${n % 97}`, `${n}.5`]);
/** `printf '1,a,0.5\n' | zstd`: the program adds a checksum, which the library does not. */
const WITH_CHECKSUM = Buffer.from('28b52ffd0458410000312c612c302e350a6a93cd99', 'hex');

beforeAll(async () => {
  await withPeers(
    folder,
    `
lines = [f'{n},name {n % 97},{n}.5\\n' for n in range(120000)]
with pa.CompressedOutputStream('streamed.csv.zst', 'zstd') as file: file.write(''.join(lines).encode())
def frame(text): return pa.Codec('zstd', 19).compress(text.encode(), asbytes=True)
skipped = bytes.fromhex('502a4d180400000000000000')
open('frames.csv.zst', 'wb').write(skipped + frame(''.join(lines[:50])) + frame('') + skipped + frame(''.join(lines[50:200])))
open('f.jsonl.zst', 'wb').write(frame('{"id":0,"name":"name 0","score":0.5}\\n'))`,
  );
}, 360_000);

test('reads CSV that is longer than the window', async () => {
  const { rows } = await readAll({ paths: join(folder, 'streamed.csv.zst') });
  expect(rows.join('\n')).toBe(rowsUpTo(120_000).join('\n'));
});

test('reads a series of frames, also from a pipe in small pieces', async () => {
  expect((await readAll({ paths: join(folder, 'frames.csv.zst') })).rows).toEqual(rowsUpTo(200));
  expect((await readAll(streamOf(bytesOf('frames.csv.zst'), 3))).rows).toEqual(rowsUpTo(200));
});

test('reads JSON', async () => {
  expect((await readAll({ paths: join(folder, 'f.jsonl.zst') })).rows).toEqual(rowsUpTo(1));
});

test('refuses a file that is cut short, fails its checksum, or asks for a huge window', async () => {
  expect((await readAll(WITH_CHECKSUM)).rows).toEqual([['1', 'a', '0.5']]);
  const changed = Buffer.from(WITH_CHECKSUM.toString('latin1').replace('a', 'b'), 'latin1');
  await expect(readAll(changed)).rejects.toThrow('the checksum is wrong');
  await expect(readAll(Buffer.from('28b52ffd00f8010000', 'hex'))).rejects.toThrow('a window of more than');
  for (const cut of [1, 5, 100])
    await expect(readAll(filesOf({ f: bytesOf('frames.csv.zst').subarray(0, -cut) }))).rejects.toThrow(
      'its zstd data is damaged or cut short',
    );
});

test('refuses a frame whose matches may lie further back than the library can follow', async () => {
  // Both have a window of 128 MiB, as from `zstd --long`. The first declares 100 MiB, and the second no size.
  const [sized, unsized] = ['28b52ffd808800004006', '28b52ffd0088'];
  const lastBlock = `410000${Buffer.from('1,a,0.5\n').toString('hex')}`;
  await expect(readAll(Buffer.from(sized + lastBlock, 'hex'))).rejects.toThrow(
    'its zstd data uses a window of more than 64 MiB. Unpack it first',
  );
  expect((await readAll(Buffer.from(unsized + lastBlock, 'hex'))).rows).toEqual([['1', 'a', '0.5']]);
});

fuzz(
  'damaged zstd gives records or a refusal',
  200,
  fc.tuple(fc.noBias(fc.nat()), fc.nat(255)),
  ([at, byte]) => {
    const bytes = bytesOf('frames.csv.zst');
    bytes[at % bytes.length] = byte;
    return unlessRefused(() => readAll(bytes));
  },
);

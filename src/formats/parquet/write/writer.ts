import { gzipSync } from 'node:zlib';
import { snappyCompressor } from 'hysnappy';
import type { WriteOptions } from '../../../core/copy-options.js';
import { giveBack } from '../../../core/memory.js';
import type { Field } from '../../../cql/types.js';
import type { FormatWriter } from '../../format.js';
import { keyValuesFor } from '../metadata.js';
import type { Compress } from './column-writer.js';
import { type EncoderState, type Export, ParquetEncoder } from './file-encoder.js';
import { columnLayout } from './layout.js';
import { sparkKeyValues } from './spark-schema.js';

interface Request {
  readonly fields: readonly Field[];
  readonly options: WriteOptions;
  readonly path?: string;
}

const CODECS = {
  snappy: () => ({ codec: 'SNAPPY', compress: snappyCompressor() }),
  gzip: () => ({ codec: 'GZIP', compress: (bytes) => gzipSync(bytes) }),
  none: () => ({ codec: 'UNCOMPRESSED', compress: (bytes) => bytes }),
} satisfies Record<string, () => { codec: Export['codec']; compress: Compress }>;

export function parquetWriter({ fields, options, path = '' }: Request): FormatWriter {
  const { compression = /\.(gz|gzip)$/i.test(path) ? 'gzip' : 'snappy' } = options;
  // The parts of an export are written one after another, so they share the columns' buffers.
  const shared: Export = {
    ...CODECS[compression](),
    fields,
    columns: fields.map(({ name, type }) => columnLayout(name, type, options)),
    keyValues: [...keyValuesFor(fields), ...sparkKeyValues(fields, options)],
    shownAsNull: new Set(),
  };
  return {
    flushIsCostly: true,
    // A page takes many chunks, so rows are passed on as they are, and split into columns when they are appended.
    async encode({ bytes, offsets, count }) {
      const rows = bytes.subarray(offsets[0], offsets[count]);
      giveBack(offsets);
      return { bytes: rows, emptyAsNull: 0 };
    },
    file: (output, _rows, state) => new ParquetEncoder(output, shared, state as EncoderState | undefined),
    warning: () => warningsOf(shared).join(' ') || undefined,
  };
}

function warningsOf({ shownAsNull, hasLargeFooter }: Export): string[] {
  const warnings: string[] = [];
  if (shownAsNull.size > 0) {
    warnings.push(
      `Parquet has no form for some values of ${[...shownAsNull].join(', ')}, such as blobAsInt(0x). ` +
        'cqlts loads them unchanged, but other tools see null.',
    );
  }
  if (hasLargeFooter)
    warnings.push(
      'The footer has more than 64 MiB, so cqlts cannot load this file. Split the export with MAXOUTPUTSIZE.',
    );
  return warnings;
}

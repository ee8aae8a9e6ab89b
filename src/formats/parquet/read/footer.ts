// Reads a file's footer, and checks what it declares against the file's size before anything is allocated for it.
import type { ColumnMetaData, FileMetaData, KeyValue, RowGroup, SchemaElement, SchemaTree } from 'hyparquet';
import { parquetMetadata, parquetSchema } from 'hyparquet/src/metadata.js';
import type { CqlType } from '../../../cql/types.js';
import type { ByteRanges } from '../../../stores/store.js';
import {
  EXACT_CELLS_KEY,
  exportedTypes,
  MAX_FOOTER_BYTES,
  valueOf,
  VERSION,
  VERSION_KEY,
} from '../metadata.js';
import { check, decoding, Unsupported } from './damage.js';
import { type Span, withSpanRead } from './ranges.js';

/** Most footers fit, and so cost one read. */
const TAIL_BYTES = 256 * 1024;
/** Levels are kept in bytes. */
const MAX_DEPTH = 200;

export interface Chunk extends Span {
  readonly codec: ColumnMetaData['codec'];
  /** How many levels its pages hold. */
  readonly levels: number;
}

export interface Group {
  readonly rows: number;
  /** One for each leaf of the schema, in its order. */
  readonly chunks: readonly Chunk[];
  readonly exactCells?: Span & { readonly crc: number };
}

export interface Footer {
  readonly columns: readonly SchemaTree[];
  readonly leaves: readonly SchemaElement[];
  readonly groups: readonly Group[];
  readonly keyValues: readonly KeyValue[];
  readonly exportedTypes: ReadonlyMap<string, CqlType>;
}

export async function readFooter(whole: ByteRanges): Promise<Footer> {
  const { size } = whole;
  check(size >= 12, 'it is too short for a Parquet file');
  const file = await withSpanRead(whole, { start: Math.max(0, size - TAIL_BYTES), end: size });
  const tail = await file.read(size - 8, 8);
  const magic = tail.toString('latin1', 4);
  if (magic === 'PARE') throw new Unsupported('it is encrypted. Write it again without encryption.');
  check(magic === 'PAR1', 'it does not end as a Parquet file does');
  const length = tail.readUInt32LE(0);
  const dataEnd = size - 8 - length;
  check(dataEnd >= 4, `it declares a footer of ${length} bytes`);
  if (length > MAX_FOOTER_BYTES)
    throw new Unsupported(`its footer has ${length} bytes, more than 64 MiB. Write it as several files.`);
  const bytes = await file.read(dataEnd, length + 8);
  return decoding('its footer', () => checkedFooter(parquetMetadata(bytes, { geoparquet: false }), dataEnd));
}

function checkedFooter(metadata: FileMetaData, dataEnd: number): Footer {
  const { key_value_metadata: keyValues = [], schema, row_groups: rowGroups } = metadata;
  const version = valueOf(keyValues, VERSION_KEY);
  if (version !== undefined && version !== String(VERSION))
    throw new Unsupported(`a later cqlts wrote it, in version ${version} of its layout. Upgrade cqlts.`);
  const root = parquetSchema(metadata);
  check(root.count === schema.length && root.children.length > 0, 'the schema is no tree of columns');
  const leaves = leavesOf(root);
  const groups = rowGroups.map((group) => checkedGroup(group, leaves, dataEnd));
  const rows = groups.reduce((sum, group) => sum + group.rows, 0);
  check(
    rows === Number(metadata.num_rows),
    `it declares ${metadata.num_rows} rows, and its row groups ${rows}`,
  );
  return {
    columns: root.children,
    leaves: leaves.map(({ element }) => element),
    groups,
    keyValues,
    exportedTypes: exportedTypes(keyValues),
  };
}

function leavesOf(node: SchemaTree): SchemaTree[] {
  const { element, children, path } = node;
  check(path.length <= MAX_DEPTH, `the schema is more than ${MAX_DEPTH} deep`);
  check(typeof element.name === 'string', 'a column has no name');
  check(path.length === 0 || element.repetition_type !== undefined, `${element.name} has no repetition`);
  if (children.length > 0) return children.flatMap(leavesOf);
  const hasWidth = element.type !== 'FIXED_LEN_BYTE_ARRAY' || (element.type_length ?? 0) > 0;
  check(element.type !== undefined && hasWidth, `${element.name} has no type`);
  return [node];
}

function checkedGroup(
  { columns, num_rows }: RowGroup,
  leaves: readonly SchemaTree[],
  dataEnd: number,
): Group {
  const rows = Number(num_rows);
  check(Number.isSafeInteger(rows) && rows >= 0, `a row group declares ${num_rows} rows`);
  check(columns.length === leaves.length, 'a row group has other columns than the schema');
  const within = (start: number, length: number): Span => {
    const isInside = start >= 4 && length >= 0 && start + length <= dataEnd;
    check(isInside || length === 0, `it declares ${length} bytes at offset ${start}, which the file lacks`);
    return { start, end: start + length };
  };
  const chunks = columns.map(({ meta_data: chunk, file_path, crypto_metadata }, leaf): Chunk => {
    if (crypto_metadata) throw new Unsupported('it is encrypted. Write it again without encryption.');
    if (file_path) throw new Unsupported('it only lists other files. Name the files that hold the rows.');
    const { element, path } = leaves[leaf];
    const isLeaf =
      chunk !== undefined && chunk.type === element.type && chunk.path_in_schema.join() === path.join();
    check(isLeaf, `a row group lacks the column ${path.join('.')}`);
    const levels = Number(chunk.num_values);
    check(levels >= rows, `a row group declares ${rows} rows, and ${levels} values of ${path.join('.')}`);
    // Some writers give 0 as the offset of a dictionary that is not there.
    const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    return { ...within(start, Number(chunk.total_compressed_size)), codec: chunk.codec, levels };
  });
  const exact = valueOf(columns[0].meta_data?.key_value_metadata, EXACT_CELLS_KEY)?.split(',').map(Number);
  return { rows, chunks, exactCells: exact && { ...within(exact[0], exact[1]), crc: exact[2] } };
}

// What cqlts adds to a Parquet file. This is a stored format: see "What cqlts adds" in docs/parquet.md.
import type { KeyValue } from 'hyparquet';
import { parseJson } from '../../core/parse-json.js';
import { parseType, typeText } from '../../cql/type-text.js';
import type { CqlType, Field } from '../../cql/types.js';
import { partTypes } from '../../values/composite/parts.js';
import { isComposite } from '../../values/traits.js';

export const VERSION = 1;
export const VERSION_KEY = 'cqlts.version';
const TYPES_KEY = 'cqlts.types';
/** An import holds the whole footer in memory. */
export const MAX_FOOTER_BYTES = 64 * 1024 * 1024;

/**
 * In the metadata of a row group's first column: the offset, length and CRC-32 of its exact cells, which hold the
 * stored bytes of values that the Parquet columns cannot give back. Each is four bytes for the row in the group, four
 * for the column, one for the `Fidelity`, and the cell with its length. A tool that rewrites the file drops them.
 */
export const EXACT_CELLS_KEY = 'cqlts.exact';

/** How well a Parquet column holds a CQL value. The greater number is the worse. */
export const Fidelity = {
  exact: 0,
  /** The same value in other bytes, such as a user-defined type from before it gained a field. */
  equivalent: 1,
  /** Parquet has no such value, as for `blobAsInt(0x)`, so the column holds null. */
  none: 2,
} as const;

type NamedTypes = [name: string, type: string][];

interface StoredTypes {
  readonly columns: NamedTypes;
  readonly userTypes: [name: string, fields: NamedTypes][];
}

export function keyValuesFor(fields: readonly Field[]): KeyValue[] {
  const named = (list: readonly Field[]): NamedTypes => list.map(({ name, type }) => [name, typeText(type)]);
  const userTypes = new Map<string, NamedTypes>();
  const visit = (type: CqlType): void => {
    if (type.kind === 'udt') userTypes.set(type.name, named(type.fields));
    if (isComposite(type)) partTypes(type).forEach(visit);
  };
  for (const { type } of fields) visit(type);
  const types: StoredTypes = { columns: named(fields), userTypes: [...userTypes] };
  return [
    { key: VERSION_KEY, value: String(VERSION) },
    { key: TYPES_KEY, value: JSON.stringify(types) },
  ];
}

export function valueOf(keyValues: readonly KeyValue[] | undefined, wanted: string): string | undefined {
  return keyValues?.find(({ key }) => key === wanted)?.value;
}

/** The CQL type that each column was exported from. Empty for another tool's file. Throws if the entry is damaged. */
export function exportedTypes(keyValues: readonly KeyValue[] | undefined): Map<string, CqlType> {
  const text = valueOf(keyValues, TYPES_KEY);
  if (text === undefined) return new Map();
  const { columns, userTypes } = parseJson(text) as StoredTypes;
  const fieldsByType = new Map(userTypes);
  const parse = (named: NamedTypes): Field[] =>
    named.map(([name, type]) => ({ name, type: parseType(type, fieldsOf) }));
  function fieldsOf(typeName: string): Field[] | undefined {
    const fields = fieldsByType.get(typeName);
    return fields && parse(fields);
  }
  return new Map(parse(columns).map(({ name, type }) => [name, type]));
}

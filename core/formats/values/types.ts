/**
 * The types that formats read and write. They are plain data, so any host can describe one.
 *
 * | kind                          | value                                                  |
 * | ----------------------------- | ------------------------------------------------------ |
 * | string, char, boolean         | itself                                                 |
 * | byte, short, int, safeInteger | a number                                               |
 * | long                          | a number, or past 2^53 a bigint                        |
 * | bigint                        | a bigint                                               |
 * | float, double                 | a number                                               |
 * | decimal                       | its digits, as text                                    |
 * | date, time, timestamp         | ISO 8601 with no zone, and 0 or 9 digits of a fraction |
 * | epochMillis                   | a number                                               |
 * | bytes                         | Base64                                                 |
 * | json                          | any JSON value, with integers past 2^53 as bigints     |
 * | jsonText                      | any JSON value, as text                                |
 * | list, map                     | an array; an array of pairs                            |
 * | row                           | an object, or if positional an array                   |
 *
 * A timestamp whose text had an offset is in UTC, and ends in Z unless its type is an instant.
 * A writer also takes any number as text, which lets a host choose the notation.
 */
export type FieldType = (ScalarType | ListType | MapType | RowType) & {
  /** An empty or missing value is an error, and not null. */
  readonly required?: boolean;
};

export type IntegerKind = "byte" | "short" | "int" | "long" | "safeInteger" | "bigint";
export type TimeKind = "date" | "time" | "timestamp" | "epochMillis";
type OtherKind = "string" | "char" | "boolean" | "float" | "double" | "bytes" | "json" | "jsonText";

export type ScalarType = { readonly kind: IntegerKind | OtherKind } | TimeType | DecimalType;

export interface TimeType {
  readonly kind: TimeKind;
  /** A timestamp that is a point in time, in UTC, and not a reading of some clock. */
  readonly isInstant?: boolean;
  /** The digits of a second that a type of SQL keeps. Such a type has no room for a zone. */
  readonly precision?: number;
}

export interface DecimalType {
  readonly kind: "decimal";
  /** The precision and the scale. Without them a value keeps the digits that it has. */
  readonly digits?: readonly [number, number];
}

export interface ListType {
  readonly kind: "list";
  readonly element: FieldType;
  /** What stands between the elements in a CSV cell. Empty if a cell holds only one. */
  readonly separator?: string;
}

export interface MapType {
  readonly kind: "map";
  readonly key: ScalarType;
  readonly value: FieldType;
}

export interface RowType {
  readonly kind: "row";
  readonly fields: readonly Field[];
  readonly positional?: boolean;
  /** What stands between the fields of a row that is inside a CSV cell. */
  readonly separator?: string;
}

export interface Field {
  readonly name: string;
  readonly type: FieldType;
}

const NUMERIC = new Set("byte short int long safeInteger bigint float double decimal".split(" "));

export function isNumeric(type: FieldType): boolean {
  return NUMERIC.has(type.kind);
}

export function isText(type: FieldType): boolean {
  return type.kind === "string" || type.kind === "char";
}

/** Makes a row of its fields' values. */
export function rowMaker({ fields, positional }: RowType): (values: unknown[]) => unknown {
  if (positional) return (values) => values;
  // Copies of one template share a shape, and keep a field called __proto__ an ordinary one.
  const template: Record<string, unknown> = Object.fromEntries(fields.map((f) => [f.name, null]));
  return (values) => {
    const row = { ...template };
    for (let i = 0; i < fields.length; i++) row[fields[i].name] = values[i];
    return row;
  };
}

export function fieldValues({ fields, positional }: RowType, row: unknown): readonly unknown[] {
  return positional
    ? (row as unknown[])
    : fields.map(({ name }) => (row as Record<string, unknown>)[name]);
}

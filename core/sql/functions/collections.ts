/** Arrays, maps and rows. Positions count from 1. */
import { shown } from "../../base/problems.js";
import { commonType, partsOf } from "../../data/coercion.js";
import {
  comparator,
  distinctEntries,
  isOrderable,
  type Key,
  valueKey,
} from "../../data/comparison.js";
import { SqlTypeError, SqlValueError } from "../../data/errors.js";
import * as types from "../../data/types.js";
import {
  arrayType,
  mapType,
  notNull,
  rowType,
  type SqlType,
  withNullable,
} from "../../data/types.js";
import type { Entry, Row, Value } from "../../data/values.js";
import { coerce, unify } from "../expression-tree/conversion.js";
import type { Expression } from "../expression-tree/tree.js";
import { type Tally, tally } from "./aggregators.js";
import {
  adjusted,
  any,
  array,
  type Body,
  boolean,
  constantOf,
  type Functions,
  integer,
  likeFirst,
  map,
  multiset,
  nullAware,
  type Overload,
  optional,
  parameter,
  type Result,
  repeated,
  row,
  strict,
  strictByType,
  text,
  typeFor,
} from "./signatures.js";

type KeyOf = (value: Value) => Key;

const elementOf = ({ type }: Expression) => partsOf(type)[0];
const commonOf = (args: Expression[]) => commonType(args.map((arg) => arg.type)) ?? types.NULL;
const nullableElement = ([collection]: Expression[]) => withNullable(elementOf(collection), true);
const alternate = <T>(items: readonly T[], start: number) =>
  items.filter((_, i) => i % 2 === start);

const arrayOf = (name: string, test: (element: SqlType) => boolean) =>
  parameter(name, (type) => type.kind === "ARRAY" && test(type.element), arrayType(types.STRING));
const sortable = arrayOf("array", isOrderable);

function unifyEntries(args: Expression[]): Expression[] | undefined {
  const [keys, values] = [unify(alternate(args, 0)), unify(alternate(args, 1))];
  if (!keys || !values || keys.length !== values.length) return undefined;
  return keys.flatMap((key, i) => [key, values[i]]);
}

/** Gives the first part of a collection's type, and a value, their common type. */
function unifyWithPart([collection, value]: Expression[]): Expression[] | undefined {
  const part = commonType([elementOf(collection), value.type]);
  if (!part) return undefined;
  const { type } = collection;
  const widened = type.kind === "MAP" ? { ...type, key: part } : arrayType(part);
  return [coerce(collection, widened), coerce(value, part)];
}

/** A function of an array and an element, which may be NULL. */
function withElement(
  result: Result,
  body: (values: Row, element: Value, key: KeyOf) => Value,
): Overload {
  const overload = nullAware([array, any], result, ({ args }) => {
    const key = valueKey(args[1].type);
    return (values: Row | null, element: Value) => values && body(values, element, key);
  });
  return adjusted(unifyWithPart, overload);
}

function extended([collection, element]: Expression[]): SqlType {
  const part = commonType([elementOf(collection), element.type]) ?? element.type;
  return withNullable(arrayType(part), collection.type.nullable);
}

function ofTwoArrays(body: (a: Row, b: Row, key: KeyOf) => Value): Overload {
  const overload = strictByType([array, array], commonOf, ({ args }) => {
    const key = valueKey(elementOf(args[0]));
    return (a: Row, b: Row) => body(a, b, key);
  });
  return adjusted(unify, overload);
}

function distinct(values: Row, key: KeyOf): Value[] {
  return [...new Map(values.map((value) => [key(value), value])).values()];
}

/** Each element of `b` takes away one that equals it. */
function except(a: Row, b: Row, key: KeyOf): Value[] {
  const unwanted: Tally = new Map();
  for (const value of b) tally(unwanted, key(value), value, 1);
  return a.filter((value) => {
    const isKept = !unwanted.has(key(value));
    tally(unwanted, key(value), value, -1);
    return isKept;
  });
}

/** Both ends are included. A negative position counts from the end, and 0 is taken for 1. */
function slice(values: Row, from: number, to = values.length): Value[] {
  const indexOf = (position: number) =>
    position < 0 ? values.length + position : Math.max(position - 1, 0);
  return values.slice(Math.max(indexOf(from), 0), Math.max(indexOf(to) + 1, 0));
}

function sorter(type: SqlType): Body {
  const compare = comparator(type);
  return (values: Row, ascending = true, nullsFirst = ascending) => {
    const nulls = values.filter((value) => value === null);
    const sorted = values
      .filter((value) => value !== null)
      .sort((a, b) => (ascending ? compare(a, b) : compare(b, a)));
    return nullsFirst ? [...nulls, ...sorted] : [...sorted, ...nulls];
  };
}

function extreme(sign: 1 | -1): Overload {
  return strictByType([sortable], nullableElement, ({ type }) => {
    const compare = comparator(type);
    return (values: Row) =>
      values.reduce(
        (a, b) => (b !== null && (a === null || compare(b, a) * sign > 0) ? b : a),
        null,
      );
  });
}

function fieldIndex([{ type }, name]: readonly Expression[]): number {
  const names = type.kind === "ROW" ? type.fields.map((field) => field.name) : [];
  const wanted = constantOf(name);
  const index = typeof wanted === "number" ? wanted - 1 : names.indexOf(wanted as string);
  if (names[index] !== undefined) return index;
  throw new SqlTypeError(
    `The row has no field ${shown(String(wanted))}. It has ${names.join(", ")}.`,
  );
}

const field = strictByType(
  [row, { name: "field", accept: (arg) => (arg.kind === "literal" ? arg : undefined) }],
  (args) => {
    const type = partsOf(args[0].type)[fieldIndex(args)];
    return withNullable(type, type.nullable || args[0].type.nullable);
  },
  ({ args }) => {
    const index = fieldIndex(args);
    return (values: Row) => values[index];
  },
);

function checkIndex(args: Expression[]): SqlType {
  const index = constantOf(args[1]);
  if (typeof index !== "number" || index > 0) return nullableElement(args);
  throw new SqlTypeError(`An array's elements count from 1, so there is no element ${index}.`);
}

const lookUp = strictByType(
  [map, any],
  ([{ type }]) => withNullable(partsOf(type)[1], true),
  ({ args }) => {
    const key = valueKey(args[1].type);
    return (entries: Entry[], wanted: Value) =>
      entries.find((entry) => key(entry[0]) === key(wanted))?.[1] ?? null;
  },
);

function ofEntries(
  element: (key: SqlType, value: SqlType) => SqlType,
  pick: (entry: Entry) => Value,
): Overload {
  const result = (args: Expression[]) => {
    const [key, value] = partsOf(args[0].type);
    return typeFor(args, arrayType(element(key, value)));
  };
  return strict([map], result, (entries: Entry[]) => entries.map(pick));
}

function zip(keys: Row, values: Row): Entry[] {
  if (keys.length === values.length) return keys.map((key, i) => [key, values[i]]);
  throw new SqlValueError(
    `A map cannot be made of ${keys.length} keys and ${values.length} values.`,
  );
}

const concatenation = adjusted(
  unify,
  strict([repeated(array)], commonOf, (...arrays: Row[]) => arrays.flat(1) as Row),
);

export const COLLECTIONS: Functions = {
  ARRAY: adjusted(
    unify,
    nullAware(
      [repeated(any)],
      (args) => notNull(arrayType(commonOf(args))),
      () =>
        (...values: Value[]) =>
          values,
    ),
  ),
  MAP: adjusted(
    unifyEntries,
    nullAware(
      [any, repeated(any)],
      (args) => notNull(mapType(commonOf(alternate(args, 0)), commonOf(alternate(args, 1)))),
      ({ args }) => {
        const withoutRepeats = distinctEntries(args[0].type);
        return (...values: Value[]) =>
          withoutRepeats(zip(alternate(values, 0), alternate(values, 1)));
      },
    ),
  ),
  ROW: nullAware(
    [repeated(any)],
    (args) =>
      notNull(
        rowType(
          args.map(({ type }, i) => ({ name: `EXPR$${i}`, type: types.withoutAttribute(type) })),
        ),
      ),
    () =>
      (...values: Value[]) =>
        values,
  ),
  FIELD: field,
  ITEM: [
    strict([array, integer], checkIndex, (values: Row, index: number) => values[index - 1] ?? null),
    adjusted(unifyWithPart, lookUp),
    field,
  ],
  "||": concatenation,
  CARDINALITY: [
    strict([array], types.INT, (values: Row) => values.length),
    strict([map], types.INT, (entries: Row) => entries.length),
    strict([multiset], types.INT, (entries: Entry[]) =>
      entries.reduce((sum, entry) => sum + (entry[1] as number), 0),
    ),
  ],
  ELEMENT: strict(
    [array],
    ([{ type }]) => withNullable(partsOf(type)[0], type.nullable || partsOf(type)[0].nullable),
    (values: Row) => {
      if (values.length <= 1) return values[0] ?? null;
      throw new SqlValueError(
        `ELEMENT needs an array of one element, and not of ${values.length}.`,
      );
    },
  ),
  ARRAY_CONTAINS: withElement(
    ([{ type }]) => withNullable(types.BOOLEAN, type.nullable),
    (values, element, key) => values.some((value) => key(value) === key(element)),
  ),
  ARRAY_POSITION: withElement(types.INT, (values, element, key) =>
    element === null ? null : values.findIndex((value) => key(value) === key(element)) + 1,
  ),
  ARRAY_REMOVE: withElement(
    ([{ type }]) => type,
    (values, element, key) => values.filter((value) => key(value) !== key(element)),
  ),
  ARRAY_APPEND: withElement(extended, (values, element) => [...values, element]),
  ARRAY_PREPEND: withElement(extended, (values, element) => [element, ...values]),
  ARRAY_DISTINCT: strictByType([array], likeFirst, ({ args }) => {
    const key = valueKey(elementOf(args[0]));
    return (values: Row) => distinct(values, key);
  }),
  ARRAY_REVERSE: strict([array], likeFirst, (values: Row) => values.toReversed()),
  ARRAY_SLICE: strict([array, integer, optional(integer)], likeFirst, slice),
  ARRAY_SORT: strictByType(
    [sortable, optional(boolean), optional(boolean)],
    likeFirst,
    ({ args }) => sorter(elementOf(args[0])),
  ),
  ARRAY_MIN: extreme(-1),
  ARRAY_MAX: extreme(1),
  ARRAY_JOIN: strict(
    [arrayOf("array of strings", types.isText), text, optional(text)],
    types.STRING,
    (values: Row, separator: string, forNull?: string) =>
      values.flatMap((value) => value ?? forNull ?? []).join(separator),
  ),
  ARRAY_CONCAT: concatenation,
  ARRAY_UNION: ofTwoArrays((a, b, key) => distinct([...a, ...b], key)),
  ARRAY_EXCEPT: ofTwoArrays(except),
  ARRAY_INTERSECT: ofTwoArrays((a, b, key) => {
    const wanted = new Set(b.map(key));
    return distinct(a, key).filter((value) => wanted.has(key(value)));
  }),
  MAP_KEYS: ofEntries(
    (key) => key,
    (entry) => entry[0],
  ),
  MAP_VALUES: ofEntries(
    (_key, value) => value,
    (entry) => entry[1],
  ),
  MAP_ENTRIES: ofEntries(
    (key, value) =>
      rowType([
        { name: "key", type: key },
        { name: "value", type: value },
      ]),
    (entry) => entry,
  ),
  MAP_FROM_ARRAYS: strictByType(
    [array, array],
    (args) => typeFor(args, mapType(elementOf(args[0]), elementOf(args[1]))),
    ({ args }) => {
      const withoutRepeats = distinctEntries(elementOf(args[0]));
      return (keys: Row, values: Row) => withoutRepeats(zip(keys, values));
    },
  ),
  MAP_UNION: adjusted(
    unify,
    strictByType([repeated(map)], commonOf, ({ args }) => {
      const withoutRepeats = distinctEntries(elementOf(args[0]));
      return (...maps: Entry[][]) => withoutRepeats(maps.flat(1));
    }),
  ),
};

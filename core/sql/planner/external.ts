// Tables over rows that the host supplies.
import {
  cast,
  type Expression,
  notNull,
  type SqlType,
  sameType,
  timestampLtzType,
  timestampType,
  withNullable,
} from "../expressions/index.js";
import { builtIn } from "../syntax/builders.js";
import { invalid } from "../syntax/errors.js";
import type { Expr } from "../syntax/expression-ast.js";
import type { Operation, SchemaSpec } from "../syntax/operations.js";
import { Binder } from "./binder.js";
import { eachOf, methodOf, unaliased } from "./column-lists.js";
import { type Environment, resolveType } from "./environment.js";
import { physicalColumns } from "./inserts.js";
import type { Column, External, Plan } from "./plan.js";
import { pick, project, range } from "./relations.js";
import { Scope } from "./scope.js";
import { checkUnique } from "./selection.js";
import { suggestion } from "./suggestion.js";
import { applySchema, storedTable, withWatermark } from "./tables.js";
import { nullableColumns, references } from "./terms.js";

type Source = Extract<Operation, { kind: "external" }>;

function fieldsOf({ fields }: Source): Column[] {
  return fields.map(({ name, type }) => ({ name, type: resolveType(type) }));
}

/** A schema that declares no physical column has all the records' fields first. */
export function wholeSchema(operation: Source): SchemaSpec | undefined {
  const { schema } = operation;
  if (!schema || schema.columns.some(({ kind }) => kind === "physical")) return schema;
  return { ...schema, columns: [...physicalColumns(fieldsOf(operation)), ...schema.columns] };
}

export function externalTable(env: Environment, operation: Source): Plan {
  const columns = fieldsOf(operation);
  const records: External = {
    kind: "external",
    source: operation.source,
    columns,
    timestampColumn: false,
  };
  const schema = wholeSchema(operation);
  if (schema) {
    // A computed column may read a field that the schema leaves out.
    const hidden = columns.filter(
      (field) => !schema.columns.some(({ name }) => name === field.name),
    );
    const whole = { ...schema, columns: [...schema.columns, ...physicalColumns(hidden)] };
    return pick(bySchema(env, records, whole), range(schema.columns.length));
  }
  if (!operation.select) return records;
  return byFields(env, { ...records, columns: nullableColumns(columns) }, operation.select);
}

function withTimestamp(records: External, type: SqlType): External {
  const columns = [...records.columns, { name: "$rowtime", type }];
  return { ...records, columns, timestampColumn: true };
}

function bySchema(env: Environment, records: External, schema: SchemaSpec): Plan {
  const declared = storedTable("stream", { schema, options: {} }, "source");
  const names = records.columns.map(({ name }) => name);
  const places = declared.columns.map(({ name, metadata }) => {
    if (metadata === "rowtime") return names.length;
    if (metadata !== undefined)
      throw invalid(`A stream's only metadata is 'rowtime', not '${metadata}'.`);
    if (names.includes(name)) return names.indexOf(name);
    throw invalid(
      `The stream's records have no field '${name}'.${suggestion(name, names, "fields")}`,
    );
  });
  const source = {
    ...(places.includes(names.length)
      ? withTimestamp(records, notNull(timestampLtzType(3)))
      : records),
    primaryKey: declared.primaryKey?.map((key) => places[key]),
  };
  const given = references(source.columns);
  const expressions = declared.columns.map(({ type }, i): Expression => {
    const field = given[places[i]];
    const value = sameType(field.type, type) ? field : cast(field, type);
    return { ...value, type: withNullable(value.type, type.nullable) };
  });
  const stored = project(
    source,
    expressions,
    declared.columns.map(({ name }) => name),
  );
  return applySchema(env, stored, schema, {});
}

interface Field {
  readonly written: string;
  readonly name: string;
  readonly time?: string;
}

function fieldOf(item: Expr): Field {
  const [outer, names] = unaliased(item);
  const method = methodOf(outer);
  const isTime = outer.kind === "call" && (method === "ROWTIME" || method === "PROCTIME");
  const [inner, innerNames] = unaliased(isTime ? outer.args[0] : outer);
  if (inner.kind !== "name") {
    throw invalid("A stream's field is a name, perhaps with an alias, `rowtime` or `proctime`.");
  }
  const written = inner.parts.join(".");
  return {
    written,
    name: (names ?? innerNames)?.[0] ?? written,
    time: isTime ? method : undefined,
  };
}

/** Flink 1's way. The fields go by name if the records have them all, and otherwise by place. */
function byFields(env: Environment, records: External, items: readonly Expr[]): Plan {
  const scope = Scope.of(records.columns);
  const names = records.columns.map(({ name }) => name);
  const fields = eachOf(scope, items, (item): Field[] =>
    item.kind === "star" ? names.map((name) => ({ written: name, name })) : [fieldOf(item)],
  );
  checkUnique(fields.map(({ name }) => name));
  const [time, second] = [...fields.keys()].filter((i) => fields[i].time === "ROWTIME");
  if (second !== undefined) throw invalid("Only one field can be the rowtime.");
  const source = time === undefined ? records : withTimestamp(records, timestampType(3));
  const given = references(source.columns);
  const byName = fields.every((field) => field.time || names.includes(field.written));
  const placed = fields.filter((field) => field.time !== "PROCTIME");
  const expressions = fields.map((field) => {
    if (field.time === "ROWTIME") return given[names.length];
    if (field.time) {
      const now = new Binder(env, scope, "a field").bind(builtIn("PROCTIME", []));
      return { ...now, type: withNullable(now.type, true) };
    }
    const place = byName ? names.indexOf(field.written) : placed.indexOf(field);
    if (place < names.length) return given[place];
    throw invalid(
      `The stream's records have ${names.length} fields, so none is left for '${field.written}'.`,
    );
  });
  const plan = project(
    source,
    expressions,
    fields.map(({ name }) => name),
  );
  return time === undefined ? plan : withWatermark(env, plan, time, undefined, {});
}

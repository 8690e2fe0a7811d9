import { call, type Expression, stringLiteral, withNullable } from "../expressions/index.js";
import { invalid, unsupported } from "../syntax/errors.js";
import type { Column } from "./plan.js";
import { suggestion } from "./suggestion.js";
import { columnsIn, OUTER, references, renumber, substitute } from "./terms.js";

/** Flink's name for the result of `aggregate` without an alias. A row's fields follow a `$`. */
export const AGGREGATE_RESULT = "TMP_0";

/** A field of that result also goes by its own name, and a lone value by `f0`. */
export function aggregateColumnsCalled(name: string): string[] {
  return [`${AGGREGATE_RESULT}$${name}`, ...(name === "f0" ? [AGGREGATE_RESULT] : [])];
}

export interface Named {
  readonly name: string;
  readonly expression: Expression;
}

export interface Entry extends Named {
  /** The table's alias, or its full name. */
  readonly table?: readonly string[];
  /** A column of `USING`, which needs its table's name because another stands for it. */
  readonly isShadowed?: boolean;
}

function isFrom({ table = [], isShadowed }: Entry, qualifier: readonly string[]): boolean {
  if (qualifier.length === 0) return !isShadowed;
  return qualifier.every((part, i) => part === table[table.length - qualifier.length + i]);
}

export function fieldOf(row: Expression, name: string): Expression {
  return call("FIELD", [row, stringLiteral(name)]);
}

export function fieldsOf(row: Expression): Named[] {
  if (row.type.kind !== "ROW") return [];
  return row.type.fields.map(({ name }) => ({ name, expression: fieldOf(row, name) }));
}

/** The names that an expression may use. */
export class Scope {
  constructor(
    readonly entries: readonly Entry[],
    /** That of the query around a subquery. */
    readonly outer?: Scope,
  ) {}

  static of(columns: readonly Column[], table?: readonly string[], outer?: Scope): Scope {
    const entries = references(columns).map((expression, i) => {
      return { name: columns[i].name, expression, table };
    });
    return new Scope(entries, outer);
  }

  /** The same names, once the columns stand from `offset` on in a wider row, with its types. */
  within(columns: readonly Column[], offset: number): Scope {
    const moved = references(columns).slice(offset);
    const entries = this.entries.map((entry) => {
      const expression = substitute(entry.expression, moved);
      const nullable = columnsIn(expression).some((index) => columns[index].type.nullable);
      if (expression.kind === "column") return { ...entry, expression };
      return {
        ...entry,
        expression: { ...expression, type: withNullable(expression.type, nullable) },
      };
    });
    return new Scope(entries, this.outer);
  }

  /** With names that come before the others. */
  preferring(names: readonly Named[]): Scope {
    const taken = new Set(names.map(({ name }) => name));
    const others = this.entries.map((one) =>
      taken.has(one.name) ? { ...one, isShadowed: true } : one,
    );
    return new Scope([...names, ...others], this.outer);
  }

  find(parts: readonly string[]): Expression | undefined {
    const own = this.#findOwn(parts) ?? this.#findInAggregateResult(parts);
    if (own || !this.outer) return own;
    const outer = this.outer.find(parts);
    if (outer && columnsIn(outer).some((index) => index >= OUTER)) {
      throw unsupported("A column from two queries further out", "Write the subquery as a join.");
    }
    return outer && renumber(outer, (index) => OUTER + index);
  }

  /** The columns of `*` or `table.*`, or the fields of `column.*`. */
  star(qualifier: readonly string[] = []): Named[] {
    const columns = this.entries.filter((entry) => isFrom(entry, qualifier));
    if (columns.length > 0) return columns;
    if (qualifier.length === 0) throw invalid("There are no columns for '*' to stand for.");
    const row = this.#findOwn(qualifier);
    if (row?.type.kind === "ROW") return fieldsOf(row);
    throw invalid(
      `Table '${qualifier.join(".")}' was not found.${this.#tableAdvice(qualifier[0])}`,
    );
  }

  notFound(parts: readonly string[]): Error {
    const qualifier = parts.slice(0, -1);
    const name = parts[parts.length - 1];
    const known = this.entries.filter((entry) => isFrom(entry, qualifier)).map((one) => one.name);
    if (qualifier.length > 0 && known.length === 0) {
      return invalid(`Table '${qualifier.join(".")}' was not found.${this.#tableAdvice(parts[0])}`);
    }
    return invalid(
      `Column '${parts.join(".")}' was not found.${suggestion(name, known, "columns")}`,
    );
  }

  #tableAdvice(name: string): string {
    const tables = this.entries.flatMap(({ table }) => table?.slice(-1) ?? []);
    return suggestion(name, tables, "tables here");
  }

  #findInAggregateResult([name, ...rest]: readonly string[]): Expression | undefined {
    return aggregateColumnsCalled(name)
      .map((column) => this.#findOwn([column, ...rest]))
      .find(Boolean);
  }

  #findOwn(parts: readonly string[]): Expression | undefined {
    for (let at = Math.min(parts.length - 1, 3); at >= 0; at--) {
      const qualifier = parts.slice(0, at);
      const found = this.entries.filter((one) => one.name === parts[at] && isFrom(one, qualifier));
      if (found.length > 1) {
        throw invalid(`Column '${parts[at]}' is ambiguous. Put its table's name before it.`);
      }
      if (found.length === 1) return parts.slice(at + 1).reduce(fieldOf, found[0].expression);
    }
    return undefined;
  }
}

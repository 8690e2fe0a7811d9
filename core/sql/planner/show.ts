// SHOW and DESCRIBE.
import {
  aggregateFunctionNames,
  call,
  constantValue,
  STRING,
  scalarFunctionNames,
  stringLiteral,
} from "../expressions/index.js";
import type { Path, Statement } from "../syntax/ast.js";
import { invalid } from "../syntax/errors.js";
import { quoteName } from "../syntax/tokens.js";
import type { Catalog, Listing } from "./catalog.js";
import { tableAt } from "./definitions.js";
import { createTableText, createViewText, type Described, describeRows } from "./descriptions.js";
import type { Environment } from "./environment.js";
import { readTable } from "./from.js";
import { NEEDS_OVER } from "./over.js";
import type { Action } from "./plan.js";

type Show = Extract<Statement, { kind: "show" }>;

export function textRows(names: readonly string[], rows: readonly (readonly string[])[]): Action {
  return { kind: "rows", columns: names.map((name) => ({ name, type: STRING })), rows };
}

export function listNames(
  catalog: Catalog,
  what: Listing | "FUNCTIONS",
  within?: Path,
  temporaryOnly?: boolean,
): string[] {
  if (what !== "FUNCTIONS") return catalog.list(what, within, temporaryOnly);
  const builtIn = [...scalarFunctionNames(), ...aggregateFunctionNames(), ...NEEDS_OVER];
  const own = catalog.list("USER FUNCTIONS", within);
  return [...new Set([...builtIn.filter((name) => /^\w+$/.test(name)), ...own])].sort();
}

export function describedAt(env: Environment, path: Path): Described {
  const relation = env.catalog.relation(path);
  const schema = relation.kind === "TABLE" ? relation.table.schema : undefined;
  const isBare = relation.kind === "TABLE" && !schema?.columns.length;
  return { columns: isBare ? [] : readTable(env, path).columns, schema };
}

export function show(env: Environment, { what, path, like }: Show): Action {
  const isShown = (name: string) => !like || matches(name, like);
  const listing = (names: readonly string[]) => {
    const heading = `${what.replace(/^USER |S$/g, "").toLowerCase()} name`;
    return textRows(
      [heading],
      names.filter(isShown).map((name) => [name]),
    );
  };
  switch (what) {
    case "CREATE TABLE":
    case "CREATE VIEW":
      return textRows(["result"], [[showCreate(env, what, path as Path)]]);
    case "COLUMNS":
      return describeRows(describedAt(env, path as Path), isShown);
    case "CURRENT CATALOG":
      return listing([env.place.catalog]);
    case "CURRENT DATABASE":
      return listing([env.place.database]);
    case "MODULES":
      return listing(["core"]);
    case "JARS":
      return textRows(["jars"], []);
    default:
      return listing(listNames(env.catalog, what as Listing, path));
  }
}

function matches(
  name: string,
  { pattern, negated, ignoreCase }: NonNullable<Show["like"]>,
): boolean {
  const texts = [name, pattern].map((text) =>
    stringLiteral(ignoreCase ? text.toLowerCase() : text),
  );
  return constantValue(call("LIKE", texts)) !== negated;
}

function showCreate(env: Environment, what: string, path: Path): string {
  const relation = env.catalog.relation(path);
  const { columns } = describedAt(env, path);
  const name = env.catalog.fullName(path).map(quoteName).join(".");
  const start = `CREATE ${env.catalog.isTemporary(path) ? "TEMPORARY " : ""}${relation.kind} ${name}`;
  if (what === "CREATE TABLE") return createTableText(start, tableAt(env, path), columns);
  if (relation.kind === "VIEW" && "query" in relation.view)
    return createViewText(start, relation.view.text, columns);
  throw invalid(`'${path.parts.join(".")}' is not a view that was made in SQL.`, path.at);
}

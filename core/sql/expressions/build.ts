/** Turns a function's name and arguments into a typed call. */

import { nameOfType } from "../../data/casts.js";
import { SqlTypeError } from "../../data/errors.js";
import { contains, type Expression } from "../expression-tree/tree.js";
import { overloadsOf } from "../functions/scalar-functions.js";
import { accept, usage } from "../functions/signatures.js";

/**
 * Checks and coerces the arguments, and infers the type. It may return any expression: BETWEEN
 * becomes AND of >= and <=. Names are SQL's, in any case, and keywords are string literals.
 * The forms with a syntax of their own are:
 *
 *     + - * / % || = <> < <= > >= AND OR NOT       "-" and "+" also take one argument
 *     "IS [NOT] NULL|TRUE|FALSE|UNKNOWN"  "IS [NOT] DISTINCT FROM"
 *     CASE(when, then, ..., else)  IN(x, a, b, ...)  BETWEEN(x, low, high)  "BETWEEN SYMMETRIC"
 *     LIKE(x, pattern, escape?)  SIMILAR(x, pattern, escape?)
 *     ARRAY(...)  MAP(k, v, ...)  ROW(...)  ITEM(collection, index)  FIELD(row, 'name')
 *     EXTRACT('YEAR', x)  FLOOR(x, 'DAY')  CEIL(x, 'DAY')  OVERLAPS(a, b, c, d)
 *     TIMESTAMPADD('DAY', n, x)  TIMESTAMPDIFF('DAY', a, b)  TRIM('BOTH', characters, x)
 *     SUBSTRING(x, from, for?)  POSITION(part, x, from?)  OVERLAY(x, part, from, for?)
 *     "IS JSON"(x, 'VALUE'?)  JSON_EXISTS(x, path, 'FALSE'?)
 *     JSON_VALUE(x, path, NULL of the type to return, on empty, default, on error, default)
 *     JSON_QUERY(x, path, 'WITHOUT'|'CONDITIONAL'|'UNCONDITIONAL', on empty, on error)
 *     JSON_OBJECT('NULL'|'ABSENT', k, v, ...)  JSON_ARRAY('NULL'|'ABSENT', ...)
 */
export function call(givenName: string, args: readonly Expression[]): Expression {
  const name = givenName.toUpperCase();
  const overloads = overloadsOf(name);
  if (overloads.length === 0) throw new SqlTypeError(`There is no function named ${givenName}.`);
  for (const overload of overloads) {
    const accepted = accept(overload.parameters, args);
    const result = accepted && overload.resolve(accepted, name, call);
    if (result) return result;
  }
  const forms = overloads.map(({ parameters }) => usage(name, parameters));
  throw misapplied(name, args, forms);
}

export function misapplied(
  name: string,
  args: readonly Expression[],
  forms: string[],
): SqlTypeError {
  const given = args.map((arg) => nameOfType(arg.type));
  if (/^\W+$/.test(name)) {
    return new SqlTypeError(`'${name}' cannot be applied to ${given.join(" and ")}. Add a CAST.`);
  }
  return new SqlTypeError(
    `${name} cannot be applied to (${given.join(", ")}). Use ${forms.join(" or ")}.`,
  );
}

export function isScalarFunction(name: string): boolean {
  return overloadsOf(name.toUpperCase()).length > 0;
}

/** False if it has RAND, UUID, the clock or a user's function in it. */
export function isDeterministic(expression: Expression): boolean {
  return !contains(expression, isVolatile);
}

export function isVolatile(node: Expression): boolean {
  if (node.kind === "call")
    return overloadsOf(node.name).some(
      (overload) => overload.volatile && accept(overload.parameters, node.args),
    );
  return node.kind === "userCall";
}

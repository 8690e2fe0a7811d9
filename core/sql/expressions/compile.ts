/** Compiles expressions into trees of closures. No source code is ever generated. */
import { JobError } from "../../base/errors.js";
import { converter, unchanged } from "../../data/casts.js";
import { SqlValueError } from "../../data/errors.js";
import { lenientParser } from "../../data/parsing.js";
import { isText } from "../../data/types.js";
import type { Row, Value } from "../../data/values.js";
import type {
  Call,
  Cast,
  Context,
  Evaluator,
  Expression,
  UserCall,
} from "../expression-tree/tree.js";
import { overloadsOf } from "../functions/scalar-functions.js";
import { accept } from "../functions/signatures.js";
import { isVolatile } from "./build.js";

interface Compiled {
  /** With its constant parts as literals. */
  readonly expression: Expression;
  readonly evaluate: Evaluator;
}

/** An evaluator throws SqlValueError. A condition holds if it gives `true`. */
export function compile(expression: Expression, context: Context): Evaluator {
  return compileFolding(expression, context).evaluate;
}

export function compileRow(
  expressions: readonly Expression[],
  context: Context,
): (row: Row) => Value[] {
  const evaluators = expressions.map((expression) => compile(expression, context));
  const places = expressions.map((one) => (one.kind === "column" ? one.index : -1));
  return (row) => {
    const result = new Array<Value>(evaluators.length);
    for (let i = 0; i < evaluators.length; i++)
      result[i] = places[i] < 0 ? evaluators[i](row) : row[places[i]];
    return result;
  };
}

/** The value of an expression that is deterministic and reads no column, or else undefined. */
export function constantValue(
  expression: Expression,
  context: Context = { timeZone: "UTC" },
): Value | undefined {
  const isConstant = (node: Expression): boolean =>
    "args" in node ? !isVolatile(node) && node.args.every(isConstant) : node.kind === "literal";
  return isConstant(expression) ? compile(expression, context)([]) : undefined;
}

function compileFolding(expression: Expression, context: Context): Compiled {
  if (expression.kind === "literal") {
    const { value } = expression;
    return { expression, evaluate: () => value };
  }
  if (expression.kind === "column") {
    const { index } = expression;
    return { expression, evaluate: (row) => row[index] };
  }
  const parts = expression.args.map((arg) => compileFolding(arg, context));
  const node = { ...expression, args: parts.map((part) => part.expression) } as typeof expression;
  const args = parts.map((part) => part.evaluate);
  const evaluate = compileNode(node, args, context);
  const staysCall = node.kind === "call" && overloadsOf(node.name).some((one) => one.staysCall);
  if (node.args.every((arg) => arg.kind === "literal") && !isVolatile(node) && !staysCall) {
    try {
      return compileFolding({ kind: "literal", type: node.type, value: evaluate([]) }, context);
    } catch (error) {
      // It may stand in a branch that no row takes.
      if (!(error instanceof JobError)) throw error;
    }
  }
  return { expression: node, evaluate };
}

function compileNode(node: Call | Cast | UserCall, args: Evaluator[], context: Context): Evaluator {
  if (node.kind === "cast") return compileCast(node, args[0], context);
  if (node.kind === "userCall") {
    const body = context.userFunction?.(node);
    if (!body) throw new JobError(`The function ${node.name} cannot be called in this place.`);
    return (row) => body(...args.map((arg) => arg(row))) ?? null;
  }
  for (const overload of overloadsOf(node.name)) {
    if (overload.compile && accept(overload.parameters, node.args)) {
      return overload.compile(node, args, context);
    }
  }
  throw new JobError(`The function ${node.name} cannot be called in this place.`);
}

function compileCast(cast: Cast, operand: Evaluator, { timeZone }: Context): Evaluator {
  const from = cast.args[0].type;
  // A parser that does not throw spares each bad value a stack trace.
  const parse =
    cast.lenient && isText(from) && !isText(cast.type) && lenientParser(cast.type, timeZone);
  const convert = parse
    ? (text: Value) => parse(text as string) ?? null
    : converter(from, cast.type, timeZone);
  if (!convert) throw new JobError(`${from.kind} cannot be cast to ${cast.type.kind}.`);
  if (convert === unchanged) return operand;
  return (row) => {
    const value = operand(row);
    try {
      return value === null ? null : convert(value);
    } catch (error) {
      if (cast.lenient && error instanceof SqlValueError) return null;
      throw error;
    }
  };
}

/** Takes calls to the host's functions out of expressions, and makes them batch by batch. */

import { changeOf, kindOf, rowOf } from "../../data/changes.js";
import type { Run } from "../../host/stages/pauses.js";
import {
  argumentsOf,
  type Context,
  call,
  column,
  compile,
  compileRow,
  contains,
  type Expression,
  fingerprint,
  isDeterministic,
  type UserCall,
  type Value,
} from "../expressions/index.js";
import { addOperator, unkeyed } from "./operator.js";
import type { Signature } from "./protocol.js";
import type { Relation, TableHost, Translator } from "./relation.js";

/** Appends a column: the expression's value where all of `guards` hold, and elsewhere NULL. */
interface Lift {
  readonly expression: Expression;
  readonly guards: readonly Expression[];
}

export function signatureOf({ id, args, type }: Pick<UserCall, "id" | "args" | "type">): Signature {
  return { function: id, argTypes: args.map((arg) => arg.type), resultType: type };
}

export function needsHost({ host }: Translator, expression: Expression): boolean {
  return !host.userFunction && hasUserCall(expression);
}

function isConstant(expression: Expression): boolean {
  const varies = (node: Expression) => node.kind === "column" || node.kind === "userCall";
  return isDeterministic(expression) && !contains(expression, varies);
}

function hasUserCall(expression: Expression): boolean {
  return contains(expression, (node) => node.kind === "userCall");
}

/** Gives rows with columns after the first `width`, and expressions that read those for the calls. */
export function lift(
  translator: Translator,
  input: Relation,
  width: number,
  expressions: readonly Expression[],
): { relation: Relation; expressions: readonly Expression[] } {
  if (!expressions.some((expression) => needsHost(translator, expression))) {
    return { relation: input, expressions };
  }
  const lifter = new Lifter(width);
  const rewritten = expressions.map((expression) => lifter.rewrite(expression, []));
  const { host } = translator;
  for (const { expression } of lifter.lifts) {
    if (expression.kind === "userCall") host.declare?.(expression.id);
  }
  const relation = addOperator(translator, {
    name: "user functions",
    inputs: [unkeyed(input)],
    updates: input.updates,
    create({ context }) {
      const steps = lifter.lifts.map((one) => appender(one, context, host));
      return {
        *onBatch(changes) {
          const rows = changes.map((change) => rowOf(change).slice(0, width));
          for (const step of steps) yield* step(rows);
          return changes.map((change, i) => [changeOf(kindOf(change), rows[i])]);
        },
      };
    },
  });
  return { relation, expressions: rewritten };
}

function appender(
  { expression, guards }: Lift,
  context: Context,
  host: TableHost,
): (rows: Value[][]) => Run {
  const tests = guards.map((guard) => compile(guard, context));
  const isUserCall = expression.kind === "userCall";
  const argsOf = compileRow(isUserCall ? expression.args : [expression], context);
  const literals = argumentsOf(expression).flatMap((arg, place) => (isConstant(arg) ? place : []));
  return function* (rows) {
    const reached = rows.filter((row) => tests.every((test) => test(row) === true));
    const args = reached.map((row) => argsOf(row));
    const values =
      isUserCall && args.length > 0
        ? yield* host.call({ kind: "scalar", ...signatureOf(expression), args, literals })
        : args.map(([value]) => value);
    let next = 0;
    for (const row of rows) row.push(row === reached[next] ? (values[next++] as Value) : null);
  };
}

class Lifter {
  readonly lifts: Lift[] = [];
  readonly #columns = new Map<string, number>();

  constructor(private readonly width: number) {}

  rewrite(expression: Expression, guards: readonly Expression[]): Expression {
    if (!hasUserCall(expression)) return expression;
    const original = argumentsOf(expression);
    const name = expression.kind === "call" ? expression.name : "";
    const lastCall = original.findLastIndex(hasUserCall);
    const args: Expression[] = [];
    for (const [place, arg] of original.entries()) {
      const own = place > lastCall ? guards : [...guards, ...guardsOf(name, args)];
      const plain = this.rewrite(arg, own);
      // A guard is worked out again for the result, and must come out the same.
      const mustKeep = place < lastCall && !isDeterministic(plain);
      args.push(mustKeep ? this.#columnOf(plain, own, false) : plain);
    }
    const rebuilt = { ...expression, args } as Expression;
    return expression.kind === "userCall" ? this.#callOf(rebuilt as UserCall, guards) : rebuilt;
  }

  #callOf(userCall: UserCall, guards: readonly Expression[]): Expression {
    const isRepeatable = userCall.args.every(isDeterministic);
    return this.#columnOf(userCall, guards, isRepeatable);
  }

  #columnOf(expression: Expression, guards: readonly Expression[], mayShare: boolean): Expression {
    const identity = [expression, ...guards].map(fingerprint).join(" if ");
    let index = mayShare ? this.#columns.get(identity) : undefined;
    index ??= this.width + this.lifts.push({ expression, guards }) - 1;
    this.#columns.set(identity, index);
    return column(index, { ...expression.type, nullable: true });
  }
}

/** What must hold for a function that is lazy to look at the argument after those `before`. */
function guardsOf(name: string, before: readonly Expression[]): Expression[] {
  const each = (test: string, args: readonly Expression[]) => args.map((arg) => call(test, [arg]));
  switch (name) {
    case "AND":
      return each("IS NOT FALSE", before);
    case "OR":
      return each("IS NOT TRUE", before);
    case "COALESCE":
    case "IFNULL":
      return each("IS NULL", before);
    case "IF":
    case "CASE": {
      const conditions = before.filter((_, place) => place % 2 === 0);
      const taken = before.length % 2 === 1 ? conditions.splice(-1) : [];
      return [...each("IS NOT TRUE", conditions), ...taken];
    }
    default:
      return [];
  }
}

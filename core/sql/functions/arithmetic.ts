/** The arithmetic operators on numbers. Integers wrap around and a DECIMAL overflows to NULL. */

import { commonType } from "../../data/coercion.js";
import * as decimals from "../../data/decimals.js";
import { fitDecimal, rescale, scaleOf } from "../../data/decimals.js";
import * as integers from "../../data/integers.js";
import {
  type DecimalType,
  DOUBLE,
  isApproximate,
  isInteger,
  type SqlType,
} from "../../data/types.js";
import type { Long } from "../../data/values.js";
import { heldAs } from "../expression-tree/conversion.js";
import type { Call, Expression } from "../expression-tree/tree.js";
import {
  adjusted,
  type Body,
  type Functions,
  likeFirst,
  macro,
  number,
  type Overload,
  strictByType,
  typeFor,
} from "./signatures.js";

type Operation = (a: Long, b: Long) => Long;

interface Operator {
  readonly doubles: (a: number, b: number) => number;
  readonly integers: Operation;
  readonly decimalType: (a: DecimalType, b: DecimalType) => DecimalType;
  /** Given the scales of the operands and of the result, gives an operation and its scale. */
  readonly decimals: (a: number, b: number, result: number) => [Operation, number];
  readonly integerType?: (a: SqlType, b: SqlType) => SqlType;
}

function aligned(operation: Operation): Operator["decimals"] {
  return (left, right) => {
    const scale = Math.max(left, right);
    return [(a, b) => operation(rescale(a, left, scale), rescale(b, right, scale)), scale];
  };
}

function resultType(operator: Operator, args: Expression[]): SqlType {
  const [a, b] = args.map((arg) => arg.type);
  const common = commonType([a, b]) ?? DOUBLE;
  if (isInteger(common)) return operator.integerType?.(a, b) ?? common;
  if (common.kind !== "DECIMAL") return common;
  return operator.decimalType(decimals.asDecimal(a), decimals.asDecimal(b));
}

function bodyOf(operator: Operator, { type, args }: Call): Body {
  if (isInteger(type)) {
    const wrap = integers.wrapper(type.kind);
    const operation = operator.integers;
    return (a: Long, b: Long) => wrap(operation(a, b));
  }
  if (type.kind === "DECIMAL") {
    const [operation, scale] = operator.decimals(
      scaleOf(args[0].type),
      scaleOf(args[1].type),
      type.scale,
    );
    return (a: Long, b: Long) => fitDecimal(operation(a, b), scale, type);
  }
  const { doubles } = operator;
  return type.kind === "DOUBLE" ? doubles : (a: number, b: number) => Math.fround(doubles(a, b));
}

function binary(operator: Operator): Overload {
  const held = (args: Expression[]) => {
    const type = resultType(operator, args);
    return isApproximate(type) ? args.map((arg) => heldAs(arg, type)) : args;
  };
  const result = (args: Expression[]) => typeFor(args, resultType(operator, args));
  return adjusted(
    held,
    strictByType([number, number], result, (call) => bodyOf(operator, call)),
  );
}

const negation = strictByType([number], likeFirst, ({ type }) => {
  if (isApproximate(type)) return (a: number) => -a;
  if (!isInteger(type)) return integers.negate;
  const wrap = integers.wrapper(type.kind);
  return (a: Long) => wrap(integers.negate(a));
});

/** A negative number is a literal, because the types of some functions depend on one. */
const negativeLiteral = macro([number], ([arg]) => {
  if (arg.kind !== "literal" || arg.value === null || (arg.value as Long) <= 0) return undefined;
  return { ...arg, value: integers.negate(arg.value as Long) };
});

const modulo = binary({
  doubles: (a, b) => a % b,
  integers: integers.remainder,
  integerType: (_dividend, divisor) => divisor,
  decimalType: decimals.remainderType,
  decimals: aligned(integers.remainder),
});

export const ARITHMETIC: Functions = {
  "+": [
    binary({
      doubles: (a, b) => a + b,
      integers: integers.add,
      decimalType: decimals.sumType,
      decimals: aligned(integers.add),
    }),
    macro([number], ([arg]) => arg),
  ],
  "-": [
    binary({
      doubles: (a, b) => a - b,
      integers: integers.subtract,
      decimalType: decimals.sumType,
      decimals: aligned(integers.subtract),
    }),
    negativeLiteral,
    negation,
  ],
  "*": binary({
    doubles: (a, b) => a * b,
    integers: integers.multiply,
    decimalType: decimals.productType,
    decimals: (left, right) => [integers.multiply, left + right],
  }),
  "/": binary({
    doubles: (a, b) => a / b,
    integers: integers.divide,
    decimalType: decimals.quotientType,
    decimals: (left, right, scale) => [
      (a, b) => integers.divideRounding(rescale(a, 0, scale + right), rescale(b, 0, left)),
      scale,
    ],
  }),
  "%": modulo,
  MOD: modulo,
};

/** Casts in the tree, written or implicit. */
import { converter, nameOfType, requiredConverter, unchanged } from "../../data/casts.js";
import { canCoerce, commonType } from "../../data/coercion.js";
import { asDecimal, coveringDecimal } from "../../data/decimals.js";
import { SqlTypeError } from "../../data/errors.js";
import {
  DOUBLE,
  isDateTime,
  isExact,
  isInteger,
  isNumeric,
  isText,
  isTimestamp,
  type SqlType,
  sameType,
  timeType,
  withNullable,
  withoutAttribute,
} from "../../data/types.js";
import type { Expression } from "./tree.js";

/** CAST, or TRY_CAST if lenient. The result is nullable if the operand is. */
export function cast(operand: Expression, to: SqlType, lenient = false): Expression {
  const from = operand.type;
  const convert = requiredConverter(from, to, "UTC");
  // Flink's planner drops the precision of a TIME.
  const target = to.kind === "TIME" ? timeType(0) : withoutAttribute(to);
  const type = withNullable(target, lenient || from.nullable);
  if (operand.kind === "literal") {
    const { value } = operand;
    if (value === null || convert === unchanged) return { kind: "literal", type, value };
    const number = isExact(from) && isNumeric(to) ? convert(value) : null;
    if (number !== null) return { kind: "literal", type, value: number };
  }
  return { kind: "cast", type, args: [operand], ...(lenient && { lenient }) };
}

/** The implicit cast of INSERT, UNION and a user function's arguments. */
export function coerce(operand: Expression, to: SqlType): Expression {
  const from = operand.type;
  if (sameType(from, to)) return operand;
  const common = commonType([from, to]);
  if (canCoerce(from, to) || (common && sameType(common, to))) return cast(operand, to);
  throw new SqlTypeError(`${nameOfType(from)} does not become ${nameOfType(to)} without a CAST.`);
}

/** Casts only if the value would be held differently, so that a planner sees plain columns. */
export function heldAs(operand: Expression, type: SqlType): Expression {
  const isSame = operand.type.kind !== "NULL" && converter(operand.type, type, "UTC") === unchanged;
  return isSame ? operand : cast(operand, type);
}

/** The operands in their common type, if they have one. */
export function unify(operands: readonly Expression[]): Expression[] | undefined {
  const type = commonType(operands.map((operand) => operand.type));
  return type && operands.map((operand) => coerce(operand, type));
}

/** The operands, held in one way so that they can be compared. */
export function comparable(operands: readonly Expression[]): Expression[] | undefined {
  let type: SqlType | undefined = operands[0].type;
  for (const operand of operands) type = type && comparisonType(type, operand.type);
  return type && operands.map((operand) => heldAs(operand, type));
}

function comparisonType(a: SqlType, b: SqlType): SqlType | undefined {
  if (isExact(a) && isExact(b) && !(isInteger(a) && isInteger(b))) {
    return coveringDecimal(asDecimal(a), asDecimal(b));
  }
  if (isText(a) !== isText(b) && a.kind !== "NULL" && b.kind !== "NULL") {
    const other = isText(a) ? b : a;
    if (isTimestamp(other)) return { ...other, precision: 9 };
    if (isDateTime(other) || other.kind === "BOOLEAN") return other;
    return isNumeric(other) ? DOUBLE : undefined;
  }
  return commonType([a, b]);
}

/** SUM, AVG and the variances. Exact types are added exactly, and overflow only in the result. */
import { decimalToDouble, fitDecimal, parseScaled, rescale, scaleOf } from "../../data/decimals.js";
import * as integers from "../../data/integers.js";
import { isApproximate, isInteger, type SqlType } from "../../data/types.js";
import type { Long, Value } from "../../data/values.js";
import { cannotRetract, type Fold, type Retracts, reducing } from "./aggregators.js";
import { ExactSum } from "./exact-sum.js";

interface Moments {
  count: number;
  sum: Long;
  /** Only the variances keep it. */
  squares?: Long;
}

type Operation = (a: Long, b: Long) => Long;

interface Arithmetic {
  readonly add: Operation;
  readonly subtract: Operation;
  readonly multiply: Operation;
}

const DOUBLES = {
  add: (a: number, b: number) => a + b,
  subtract: (a: number, b: number) => a - b,
  multiply: (a: number, b: number) => a * b,
} as Arithmetic;

const FLOATS = {
  add: (a: number, b: number) => Math.fround(a + b),
  subtract: (a: number, b: number) => Math.fround(a - b),
  multiply: (a: number, b: number) => Math.fround(a * b),
} as Arithmetic;

function arithmeticOf(type: SqlType): Arithmetic {
  return type.kind === "DOUBLE" ? DOUBLES : type.kind === "FLOAT" ? FLOATS : integers;
}

/** Takes a number that has the type's scale. */
function fitter(type: SqlType): (value: Long) => Value {
  if (isInteger(type)) return integers.wrapper(type.kind);
  if (type.kind === "DECIMAL") return (units) => fitDecimal(units, type.scale, type);
  return type.kind === "FLOAT" ? (value) => Math.fround(value as number) : (value) => value;
}

function moments(
  arithmetic: Arithmetic,
  retracts: Retracts,
  result: (moments: Moments) => Value,
  withSquares = false,
): Fold {
  const isExact = retracts === "exactly" && arithmetic !== integers;
  return isExact
    ? exactMoments(result, withSquares)
    : plainMoments(arithmetic, result, withSquares);
}

function exactMoments(result: (moments: Moments) => Value, withSquares: boolean) {
  const create = () => ({ count: 0, sum: new ExactSum(), squares: new ExactSum() });
  type State = ReturnType<typeof create>;
  const change = (sign: 1 | -1) => (state: State, value: number) => {
    state.count += sign;
    state.sum.add(value, sign);
    if (withSquares) state.squares.add(value * value, sign);
    return state;
  };
  return {
    create,
    add: change(1),
    retract: change(-1),
    merge: cannotRetract,
    result: ({ count, sum, squares }: State) =>
      result({ count, sum: sum.value, squares: squares.value }),
  };
}

function plainMoments(
  { add, subtract, multiply }: Arithmetic,
  result: (moments: Moments) => Value,
  withSquares: boolean,
): Fold<Moments, Long> {
  const create = () => (withSquares ? { count: 0, sum: 0, squares: 0 } : { count: 0, sum: 0 });
  return {
    create,
    add(state, value) {
      state.count++;
      state.sum = add(state.sum, value);
      if (withSquares) state.squares = add(state.squares ?? 0, multiply(value, value));
      return state;
    },
    retract(state, value) {
      // Starting afresh drops the rounding errors of values that have gone.
      if (--state.count === 0) return create();
      state.sum = subtract(state.sum, value);
      if (withSquares) state.squares = subtract(state.squares ?? 0, multiply(value, value));
      return state;
    },
    merge(into, other) {
      into.count += other.count;
      into.sum = add(into.sum, other.sum);
      if (withSquares) into.squares = add(into.squares ?? 0, other.squares ?? 0);
      return into;
    },
    result,
  };
}

export function sum(type: SqlType, retracts: Retracts): Fold {
  const fit = fitter(type);
  if (!retracts) return reducing(arithmeticOf(type).add, fit);
  return moments(arithmeticOf(type), retracts, ({ count, sum }) => (count === 0 ? null : fit(sum)));
}

export function average(input: SqlType, type: SqlType, retracts: Retracts): Fold {
  const fit = fitter(type);
  return moments(isApproximate(input) ? DOUBLES : integers, retracts, ({ count, sum }) => {
    if (count === 0) return null;
    if (isApproximate(input)) return fit((sum as number) / count);
    if (type.kind !== "DECIMAL") return integers.divide(sum, count);
    return fit(integers.divideRounding(rescale(sum, scaleOf(input), type.scale), count));
  });
}

export interface Spread {
  readonly ofSample: boolean;
  /** The standard deviation, and not the variance. */
  readonly rooted: boolean;
}

/** Flink works in the argument's type, so the variance of integers is an integer. */
export function spread(
  input: SqlType,
  type: SqlType,
  retracts: Retracts,
  { ofSample, rooted }: Spread,
): Fold {
  const { divide, divideRounding, multiply, subtract } = integers;
  const fit = fitter(type);
  function result({ count, sum, squares = 0 }: Moments): Value {
    const divisor = ofSample ? count - 1 : count;
    if (divisor <= 0) return null;
    if (isApproximate(input)) {
      const variance = Math.max(Number(squares) - Number(sum) ** 2 / count, 0) / divisor;
      return fit(rooted ? Math.sqrt(variance) : variance);
    }
    if (type.kind !== "DECIMAL") {
      const variance = divide(subtract(squares, divide(multiply(sum, sum), count)), divisor);
      return fit(rooted ? Math.trunc(Math.sqrt(Number(variance))) : variance);
    }
    const excess = subtract(multiply(squares, count), multiply(sum, sum));
    const scale = 2 * type.scale;
    const variance = divideRounding(
      rescale(excess, 2 * scaleOf(input), scale),
      multiply(count, divisor),
    );
    if (!rooted) return fitDecimal(variance, scale, type);
    const root = parseScaled(String(Math.sqrt(decimalToDouble(variance, scale))));
    return root ? fitDecimal(root.units, root.scale, type) : null;
  }
  return moments(isApproximate(input) ? DOUBLES : integers, retracts, result, true);
}

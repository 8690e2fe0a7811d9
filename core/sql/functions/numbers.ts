/** Mathematical functions. */

import {
  decimalToDouble,
  fitDecimal,
  parseScaled,
  powerOfTen,
  roundedType,
} from "../../data/decimals.js";
import { SqlValueError } from "../../data/errors.js";
import {
  abs,
  add,
  divide,
  divideRounding,
  multiply,
  remainder,
  wrapper,
} from "../../data/integers.js";
import { hexText, toUtf8 } from "../../data/text.js";
import { DOUBLE, INT, isInteger, STRING } from "../../data/types.js";
import type { Long } from "../../data/values.js";
import { type Expression, literal } from "../expression-tree/tree.js";
import {
  constantOf,
  double,
  type Functions,
  integer,
  likeFirst,
  long,
  macro,
  number,
  type Overload,
  optional,
  strict,
  strictByType,
  text,
  typeFor,
  volatile,
} from "./signatures.js";

const real = (body: (value: number) => number) => strict([double], DOUBLE, body);
const constant = (value: number) => macro([], () => literal(value, DOUBLE));

/** More places than any number has. */
const MOST_PLACES = 400;

function toPlaces(drop: (units: Long, unit: Long) => Long): Overload {
  const result = (args: Expression[]) => {
    const [{ type }] = args;
    const places = args.length === 1 ? 0 : constantOf(args[1]);
    const isKnown = type.kind === "DECIMAL" && typeof places === "number";
    return typeFor(args, isKnown ? roundedType(type, places) : type);
  };
  /** The result has the same scale. */
  const round = (units: Long, scale: number, places: number) => {
    if (places >= scale) return units;
    const unit = powerOfTen(scale - Math.max(places, -MOST_PLACES));
    return multiply(drop(units, unit), unit);
  };
  return strictByType([number, optional(integer)], result, ({ type, args: [{ type: from }] }) => {
    if (isInteger(type)) {
      const wrap = wrapper(type.kind);
      return (value: Long, places = 0) => wrap(round(value, 0, places));
    }
    if (type.kind === "DECIMAL" && from.kind === "DECIMAL") {
      return (units: Long, places = 0) =>
        fitDecimal(round(units, from.scale, places), from.scale, type);
    }
    // As in Flink, it is the decimal digits that are rounded, so 1.005 goes up.
    return (value: number, places = 0) => {
      const digits = parseScaled(String(value));
      if (!digits || places >= digits.scale) return value;
      const units = round(digits.units, digits.scale, places);
      const rounded =
        digits.scale < 0
          ? Number(`${units}e${-digits.scale}`)
          : decimalToDouble(units, digits.scale);
      return type.kind === "FLOAT" ? Math.fround(rounded) : rounded;
    };
  });
}

function toWhole(direction: 1 | -1): Overload {
  const result = ([{ type }]: Expression[]) =>
    type.kind === "DECIMAL" ? { ...type, scale: 0 } : type;
  return strictByType([number], result, ({ args: [{ type }] }) => {
    if (isInteger(type)) return (value: Long) => value;
    if (type.kind !== "DECIMAL") return direction > 0 ? Math.ceil : Math.floor;
    const unit = powerOfTen(type.scale);
    return (units: Long) =>
      add(divide(units, unit), sign(remainder(units, unit)) === direction ? direction : 0);
  });
}

function sign(value: Long): number {
  return Math.sign(Number(value));
}

function inBase(base: number): Overload {
  return strict([long], STRING, (value: Long) =>
    BigInt.asUintN(64, BigInt(value)).toString(base).toUpperCase(),
  );
}

/** The sequence of `java.util.Random`, so that a seed gives Flink's numbers. */
class SeededRandom {
  #state: bigint;

  constructor(seed: Long) {
    this.#state = BigInt(seed) ^ 0x5deece66dn;
  }

  #bits(count: number): number {
    this.#state = BigInt.asUintN(48, this.#state * 0x5deece66dn + 11n);
    return Number(this.#state >> BigInt(48 - count));
  }

  fraction(): number {
    return (this.#bits(26) * 2 ** 27 + this.#bits(27)) / 2 ** 53;
  }

  below(bound: number): number {
    if ((bound & (bound - 1)) === 0) return Math.floor((this.#bits(31) * bound) / 2 ** 31);
    for (;;) {
      const bits = this.#bits(31);
      if (bits - (bits % bound) + bound <= 2 ** 31) return bits % bound;
    }
  }
}

/** A constant seed starts one sequence, and one from a column starts a new one for each row. */
function seeded(seedArgument: Expression): (seed: Long) => SeededRandom {
  const seed = constantOf(seedArgument);
  const shared = seed === undefined || seed === null ? undefined : new SeededRandom(seed as Long);
  return (seed) => shared ?? new SeededRandom(seed);
}

function checkBound(bound: number): number {
  if (bound > 0) return bound;
  throw new SqlValueError(`RAND_INTEGER needs a bound above 0, and not ${bound}.`);
}

const power = strict([double, double], DOUBLE, Math.pow);

export const NUMBERS: Functions = {
  ABS: strictByType([number], likeFirst, ({ type }) => {
    if (!isInteger(type)) return type.kind === "DECIMAL" ? abs : Math.abs;
    const wrap = wrapper(type.kind);
    return (value: Long) => wrap(abs(value));
  }),
  SIGN: strictByType([number], likeFirst, ({ type }) =>
    type.kind === "DECIMAL" ? (units: Long) => fitDecimal(sign(units), 0, type) : sign,
  ),
  FLOOR: toWhole(-1),
  CEIL: toWhole(1),
  CEILING: toWhole(1),
  ROUND: toPlaces(divideRounding),
  TRUNCATE: toPlaces(divide),
  POWER: power,
  SQRT: real(Math.sqrt),
  EXP: real(Math.exp),
  LN: real(Math.log),
  LOG: [
    real(Math.log),
    strict(
      [double, double],
      DOUBLE,
      (base: number, value: number) => Math.log(value) / Math.log(base),
    ),
  ],
  LOG2: real((value) => Math.log(value) / Math.LN2),
  LOG10: real(Math.log10),
  SIN: real(Math.sin),
  COS: real(Math.cos),
  TAN: real(Math.tan),
  COT: real((angle) => 1 / Math.tan(angle)),
  ASIN: real(Math.asin),
  ACOS: real(Math.acos),
  ATAN: real(Math.atan),
  ATAN2: strict([double, double], DOUBLE, Math.atan2),
  SINH: real(Math.sinh),
  COSH: real(Math.cosh),
  TANH: real(Math.tanh),
  DEGREES: real((radians) => radians * (180 / Math.PI)),
  RADIANS: real((degrees) => degrees * (Math.PI / 180)),
  PI: constant(Math.PI),
  E: constant(Math.E),
  BIN: inBase(2),
  HEX: [
    inBase(16),
    strict([text], STRING, (value: string) => hexText(toUtf8(value)).toUpperCase()),
  ],
  RAND: [
    volatile(strict([], DOUBLE, Math.random)),
    volatile(
      strictByType([long], DOUBLE, ({ args }) => {
        const generator = seeded(args[0]);
        return (seed: Long) => generator(seed).fraction();
      }),
    ),
  ],
  RAND_INTEGER: [
    volatile(
      strict([integer], INT, (bound: number) => Math.floor(Math.random() * checkBound(bound))),
    ),
    volatile(
      strictByType([long, integer], INT, ({ args }) => {
        const generator = seeded(args[0]);
        return (seed: Long, bound: number) => generator(seed).below(checkBound(bound));
      }),
    ),
  ],
};

/** DECIMAL values, which are {@link Long}s of units, and the types that arithmetic gives them. */
import { MAX_NUMBER_LENGTH } from "../base/limits.js";
import { abs, divideRounding, multiply } from "./integers.js";
import { type DecimalType, decimalType, MAX_PRECISION, type SqlType } from "./types.js";
import { type Long, toLong } from "./values.js";

export interface Scaled {
  readonly units: Long;
  readonly scale: number;
}

const INTEGER_DIGITS: Partial<Record<string, number>> = { TINYINT: 3, SMALLINT: 5, INT: 10 };
const POWERS = Array.from({ length: 80 }, (_, exponent) => toLong(10n ** BigInt(exponent)));
const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,3}))?$/;

export function powerOfTen(exponent: number): Long {
  return POWERS[exponent] ?? 10n ** BigInt(exponent);
}

/** Rounds half away from zero. */
export function rescale(units: Long, from: number, to: number): Long {
  if (from === to) return units;
  if (from < to) return multiply(units, powerOfTen(to - from));
  return divideRounding(units, powerOfTen(from - to));
}

/** As in Flink, a value with too many digits for its type is NULL. */
export function fitDecimal(units: Long, scale: number, type: DecimalType): Long | null {
  const result = rescale(units, scale, type.scale);
  return abs(result) < powerOfTen(type.precision) ? result : null;
}

export function parseScaled(text: string): Scaled | undefined {
  const match = text.length > MAX_NUMBER_LENGTH ? null : NUMBER.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  const digits = sign + whole + fraction;
  const units = digits.length < 16 ? Number(digits) + 0 : toLong(BigInt(digits));
  return { units, scale: fraction.length - Number(exponent) };
}

export function decimalText(units: Long, scale: number): string {
  if (scale === 0) return String(units);
  const digits = String(abs(units)).padStart(scale + 1, "0");
  return `${units < 0 ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

export function decimalToDouble(units: Long, scale: number): number {
  const unit = powerOfTen(scale);
  // Both are exact as doubles, so the one rounding is the division's.
  if (typeof units === "number" && typeof unit === "number") return units / unit;
  return Number(`${units}e-${scale}`);
}

/** The DECIMAL that holds every value of an exact type. */
export function asDecimal(type: SqlType): DecimalType {
  return type.kind === "DECIMAL" ? type : decimalType(INTEGER_DIGITS[type.kind] ?? 19, 0);
}

export function scaleOf(type: SqlType): number {
  return type.kind === "DECIMAL" ? type.scale : 0;
}

const wholeDigits = (type: DecimalType) => type.precision - type.scale;

/** Holds every value of both, and so may be wider than a column can be. */
export function coveringDecimal(a: DecimalType, b: DecimalType): DecimalType {
  const scale = Math.max(a.scale, b.scale);
  return decimalType(Math.max(wholeDigits(a), wholeDigits(b)) + scale, scale);
}

export function sumType(a: DecimalType, b: DecimalType): DecimalType {
  const { precision, scale } = coveringDecimal(a, b);
  return capped(precision + 1, scale);
}

export function productType(a: DecimalType, b: DecimalType): DecimalType {
  return capped(a.precision + b.precision + 1, a.scale + b.scale);
}

export function quotientType(a: DecimalType, b: DecimalType): DecimalType {
  const scale = Math.max(6, a.scale + b.precision + 1);
  return capped(wholeDigits(a) + b.scale + scale, scale);
}

export function remainderType(a: DecimalType, b: DecimalType): DecimalType {
  const scale = Math.max(a.scale, b.scale);
  return capped(Math.min(wholeDigits(a), wholeDigits(b)) + scale, scale);
}

export function roundedType(type: DecimalType, places: number): DecimalType {
  if (places >= type.scale) return type;
  const scale = Math.max(places, 0);
  return decimalType(Math.min(wholeDigits(type) + 1 + scale, MAX_PRECISION), scale);
}

/** Past 38 digits the fraction gives way to the whole part, but keeps six places. */
function capped(precision: number, scale: number): DecimalType {
  if (precision <= MAX_PRECISION) return decimalType(precision, scale);
  const left = MAX_PRECISION - (precision - scale);
  return decimalType(MAX_PRECISION, Math.max(left, Math.min(scale, 6)));
}

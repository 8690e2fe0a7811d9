/** Numbers from text. Nothing is rounded that the type could hold, and nothing wraps around. */
import { MAX_NUMBER_LENGTH } from "../../base/limits.js";
import { BadRow, misfit, shown } from "../../base/problems.js";
import type { DecimalType, IntegerKind } from "./types.js";

const SMALL_INTEGER = /^[+-]?\d{1,15}$/;
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,9}))?$/;
const NOT_FINITE = /^([+-]?)(?:(nan)|inf|infinity)$/i;

/** A larger one overflows every type, or rounds to zero, just the same. It would only take longer. */
const LARGEST_EXPONENT = 2 * MAX_NUMBER_LENGTH;

const BITS = { byte: 8, short: 16, int: 32, long: 64 };

/** Checks a whole number against the range of its kind. */
export function fitInteger(value: number | bigint, kind: IntegerKind): number | bigint {
  if (kind === "bigint") return BigInt(value);
  const number = Number(value) + 0;
  if (kind === "safeInteger") {
    if (Number.isSafeInteger(number)) return number;
    throw new BadRow(`${value} is too large for a number to hold exactly. Read it as a "bigint".`);
  }
  const limit = 2 ** (BITS[kind] - 1);
  if (value < -limit || value >= limit) {
    throw new BadRow(`${value} does not fit an integer of ${BITS[kind]} bits.`);
  }
  return Number.isSafeInteger(number) ? number : value;
}

/** Takes "12.0" too, as a spreadsheet or pandas may write it. */
export function parseInteger(text: string, kind: IntegerKind): number | bigint {
  if (SMALL_INTEGER.test(text)) return fitInteger(Number(text), kind);
  const { units, scale } = scaled(text, "an integer");
  if (scale < 0) {
    throw new BadRow(`${shown(text)} is an integer with its last digits rounded away.`);
  }
  const unit = 10n ** BigInt(scale);
  if (units % unit !== 0n) throw misfit(text, "an integer");
  return fitInteger(units / unit, kind);
}

export function parseDouble(text: string): number {
  if (text.length > MAX_NUMBER_LENGTH) throw numberTooLong();
  if (DECIMAL.test(text)) return Number(text);
  const [match, sign, nan] = NOT_FINITE.exec(text) ?? [];
  if (!match) throw misfit(text, "a number");
  return nan ? Number.NaN : Number(`${sign}Infinity`);
}

export function parseDecimal(text: string, { digits }: DecimalType): string {
  if (!digits) {
    scaled(text, "a number");
    return text;
  }
  const value = fitDecimal(text, digits);
  if (value !== null) return value;
  throw new BadRow(`${shown(text)} does not fit a DECIMAL(${digits.join(", ")}).`);
}

/** Rounds half away from zero to the scale, as SQL does. Null if too many digits are left. */
export function fitDecimal(
  text: string,
  [precision, scale]: readonly [number, number],
): string | null {
  const { units, scale: ownScale } = scaled(text, "a number");
  const size = (units < 0n ? -units : units) * 10n ** BigInt(Math.max(scale - ownScale, 0));
  const unit = 10n ** BigInt(Math.max(ownScale - scale, 0));
  const rounded = (size + unit / 2n) / unit;
  if (rounded >= 10n ** BigInt(precision)) return null;
  const all = String(rounded).padStart(scale + 1, "0");
  const sign = units < 0n && rounded > 0n ? "-" : "";
  return sign + (scale === 0 ? all : `${all.slice(0, -scale)}.${all.slice(-scale)}`);
}

/** The number is `units` over ten to the power of `scale`. */
function scaled(text: string, expected: string): { units: bigint; scale: number } {
  if (text.length > MAX_NUMBER_LENGTH) throw numberTooLong();
  const [match, sign, whole, fraction = "", exponent = "0"] = DECIMAL.exec(text) ?? [];
  if (!match) throw misfit(text, expected);
  const power = Math.min(Math.max(Number(exponent), -LARGEST_EXPONENT), LARGEST_EXPONENT);
  return { units: BigInt(sign + whole + fraction), scale: fraction.length - power };
}

/** The digits of a number without the zeros at their ends, and how many stand after the point. */
function stripped(text: string): { sign: string; digits: string; places: number } {
  const [match, sign, whole, fraction = "", exponent = "0"] = DECIMAL.exec(text) ?? [];
  if (!match) throw misfit(text, "a number");
  const all = (whole + fraction).replace(/^0+/, "");
  const digits = all.replace(/0+$/, "");
  if (!digits) return { sign: "", digits: "0", places: 0 };
  return { sign, digits, places: fraction.length - +exponent - (all.length - digits.length) };
}

/** How many digits after the point a number needs. */
export function decimalPlaces(text: string): number {
  return stripped(text).places;
}

/** As Java prints a `BigDecimal` whose trailing zeros are stripped: 1.5, 1E+2 or 1E-7. */
export function bigDecimalText(text: string): string {
  const { sign, digits, places } = stripped(text);
  const exponent = digits.length - 1 - places;
  if (places === 0) return sign + digits;
  if (places > 0 && exponent >= -6) {
    const padded = digits.padStart(places + 1, "0");
    return `${sign}${padded.slice(0, -places)}.${padded.slice(-places)}`;
  }
  const fraction = digits.length > 1 ? `.${digits.slice(1)}` : "";
  return `${sign}${digits[0]}${fraction}E${exponent > 0 ? "+" : ""}${exponent}`;
}

export function numberTooLong(): BadRow {
  return new BadRow(`a number is longer than the limit of ${MAX_NUMBER_LENGTH} characters.`);
}

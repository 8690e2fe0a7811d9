/** Numbers from text. Nothing is rounded that the type could hold, and nothing wraps around. */
import { MAX_NUMBER_LENGTH } from "./limits.js";
import { BadRow, misfit, shown } from "./problems.js";
import type { DecimalType, IntegerKind } from "./types.js";

const SMALL_INTEGER = /^[+-]?\d{1,15}$/;
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,3}))?$/;
const NOT_FINITE = /^([+-]?)(?:(nan)|inf|infinity)$/i;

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

/** Rounds half away from zero to the type's scale, as SQL does. */
export function parseDecimal(text: string, { digits }: DecimalType): string {
  const { units, scale: ownScale } = scaled(text, "a number");
  if (!digits) return text;
  const [precision, scale] = digits;
  const size = (units < 0n ? -units : units) * 10n ** BigInt(Math.max(scale - ownScale, 0));
  const unit = 10n ** BigInt(Math.max(ownScale - scale, 0));
  const rounded = (size + unit / 2n) / unit;
  if (rounded >= 10n ** BigInt(precision)) {
    throw new BadRow(`${shown(text)} does not fit a DECIMAL(${precision}, ${scale}).`);
  }
  const all = String(rounded).padStart(scale + 1, "0");
  const sign = units < 0n && rounded > 0n ? "-" : "";
  return sign + (scale === 0 ? all : `${all.slice(0, -scale)}.${all.slice(-scale)}`);
}

/** The number is `units` over ten to the power of `scale`. */
function scaled(text: string, expected: string): { units: bigint; scale: number } {
  if (text.length > MAX_NUMBER_LENGTH) throw numberTooLong();
  const [match, sign, whole, fraction = "", exponent = "0"] = DECIMAL.exec(text) ?? [];
  if (!match) throw misfit(text, expected);
  return { units: BigInt(sign + whole + fraction), scale: fraction.length - Number(exponent) };
}

export function numberTooLong(): BadRow {
  return new BadRow(`a number is longer than the limit of ${MAX_NUMBER_LENGTH} characters.`);
}

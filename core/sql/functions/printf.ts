/** PRINTF: the conversions of Java's `String.format` for text and numbers. */
import { decimalText, parseScaled, rescale, type Scaled } from "../../data/decimals.js";
import { SqlValueError } from "../../data/errors.js";
import { abs, INTEGER_BITS } from "../../data/integers.js";
import { javaFormatter } from "../../data/java-text.js";
import { checkLength } from "../../data/strings.js";
import { isApproximate, isInteger, type SqlType } from "../../data/types.js";
import type { Long, Value } from "../../data/values.js";

const SPECIFIER = /%(?:(\d+)\$)?([-+ 0,(#]*)(\d+)?(?:\.(\d{1,3}))?(.?)/gs;

/** As in Flink, the result is NULL if the format does not fit the arguments. */
export function printf(
  types: readonly SqlType[],
): (format: string | null, ...values: Value[]) => Value {
  return (format, ...values) => {
    if (format === null) return null;
    let next = 0;
    let fits = true;
    const result = format.replace(SPECIFIER, (_all, place, flags, width = 0, digits, letter) => {
      if (letter === "%" || letter === "n") return letter === "n" ? "\n" : "%";
      const index = place ? place - 1 : next++;
      const precision = digits === undefined ? undefined : Number(digits);
      const text =
        types[index] && convert(letter.toLowerCase(), values[index], types[index], precision);
      fits &&= text !== undefined;
      const isNumber = values[index] !== null && /[dfexo]/i.test(letter);
      const laidOut = layOut(
        text ?? "",
        isNumber ? flags : flags.replace(/[^-]/g, ""),
        Number(width),
      );
      return /[A-Z]/.test(letter) ? laidOut.toUpperCase() : laidOut;
    });
    return fits ? result : null;
  };
}

function convert(
  letter: string,
  value: Value,
  type: SqlType,
  precision?: number,
): string | undefined {
  if (/[aght]/.test(letter)) {
    throw new SqlValueError(
      `PRINTF does not support %${letter}. Use %s, %b, %c, %d, %x, %o, %f or %e.`,
    );
  }
  if (letter === "b") return String(value !== null && value !== false);
  if (letter === "s" || value === null) return javaFormatter(type)(value).slice(0, precision);
  if (isInteger(type)) {
    const unsigned = BigInt.asUintN(INTEGER_BITS[type.kind], BigInt(value as Long));
    if (letter === "x" || letter === "o") return unsigned.toString(letter === "x" ? 16 : 8);
    if (letter === "c" && unsigned < 0x110000) return String.fromCodePoint(Number(value));
    return letter === "d" ? String(value) : undefined;
  }
  if (!/[fe]/.test(letter) || !(isApproximate(type) || type.kind === "DECIMAL")) return undefined;
  const number =
    type.kind === "DECIMAL"
      ? { units: value as Long, scale: type.scale }
      : parseScaled(String(value));
  if (!number) return String(value);
  return (letter === "f" ? fixed : scientific)(number, precision ?? 6);
}

function fixed({ units, scale }: Scaled, places: number): string {
  return (units < 0 ? "-" : "") + decimalText(rescale(abs(units), scale, places), places);
}

function scientific({ units, scale }: Scaled, places: number): string {
  let exponent = units === 0 ? 0 : String(abs(units)).length - 1 - scale;
  if (/^-?10/.test(fixed({ units, scale: scale + exponent }, places))) exponent++;
  const power = (exponent < 0 ? "-" : "+") + String(Math.abs(exponent)).padStart(2, "0");
  return `${fixed({ units, scale: scale + exponent }, places)}e${power}`;
}

function layOut(text: string, flags: string, width: number): string {
  const isNegative = text.startsWith("-");
  let body = isNegative ? text.slice(1) : text;
  if (flags.includes(","))
    body = body.replace(/^\d+/, (whole) => BigInt(whole).toLocaleString("en"));
  let sign = isNegative ? "-" : (/[+ ]/.exec(flags)?.[0] ?? "");
  if (isNegative && flags.includes("(")) [sign, body] = ["(", `${body})`];
  checkLength(width);
  if (flags.includes("0")) return sign + body.padStart(width - sign.length, "0");
  return flags.includes("-") ? (sign + body).padEnd(width) : (sign + body).padStart(width);
}

/** Single values as text, for every format. */
import { decimalText } from "../../data/decimals.js";
import {
  base64Text,
  dateText,
  doubleText,
  floatText,
  timestampText,
  timeText,
} from "../../data/text.js";
import { nanosOfSecond } from "../../data/timestamps.js";
import type { SqlType } from "../../data/types.js";
import type { Long, Timestamp } from "../../data/values.js";
import { strippedText } from "./numbers.js";

export type Write = (value: unknown) => string;

/** What the formats write in different ways. */
export interface Spelling {
  /** 100.00 as 1E+2. */
  readonly isScientific?: boolean;
  /** A T between date and time, in place of a space. */
  readonly isIso?: boolean;
  /** Finishes a time or timestamp that is not an instant. Its fraction has no zeros at the end. */
  localTime(text: string, hadOffset: boolean): string;
}

/** Ebbtide's own formats write a timestamp so that it is read back as it was. */
export const keepingOffset: Spelling["localTime"] = (text, hadOffset) =>
  hadOffset ? `${text}Z` : text;

/** Not for null. A host may give a FLOAT or DOUBLE as text, to choose its digits. */
export function scalarWriter(type: SqlType, spelling: Spelling): Write {
  if (type.form === "epochMillis") return (millis) => new Date(millis as number).toISOString();
  switch (type.kind) {
    case "FLOAT":
    case "DOUBLE": {
      if (type.form) return String;
      const write = type.kind === "FLOAT" ? floatText : doubleText;
      return (number) => (typeof number === "string" ? number : write(number as number));
    }
    case "DECIMAL": {
      if (type.form) return String;
      const { scale } = type;
      if (spelling.isScientific) return (units) => strippedText({ units: units as Long, scale });
      return (units) => decimalText(units as Long, scale);
    }
    case "VARBINARY":
      return base64Text as Write;
    case "DATE":
      return type.form ? String : (dateText as Write);
    case "TIME":
    case "TIMESTAMP":
    case "TIMESTAMP_LTZ":
      return (value) => {
        const [time, hadOffset] = timeAndOffset(type, value);
        const text = isoText(type, time, 9, spelling.isIso ? "T" : " ");
        const short = text.includes(".") ? text.replace(/0+$/, "") : text;
        return type.kind === "TIMESTAMP_LTZ" ? `${short}Z` : spelling.localTime(short, hadOffset);
      };
    default:
      return String;
  }
}

export function timeAndOffset({ form }: SqlType, value: unknown): [Timestamp, boolean] {
  return form === "withOffset" ? (value as [Timestamp, boolean]) : [value as Timestamp, false];
}

/** A time or timestamp, with so many digits of a fraction if it has one. */
export function isoText(type: SqlType, time: Timestamp, digits: number, separator = "T"): string {
  const precision = nanosOfSecond(time) === 0 ? 0 : digits;
  if (type.kind === "TIME") return timeText(time, precision);
  return timestampText(time, precision, separator);
}

/** Names a bucket after the time, by a pattern of Java's `DateTimeFormatter`. */
import { JobError } from "../../base/errors.js";
import { shown } from "../../base/problems.js";

export interface TimeBuckets {
  readonly pattern: string;
  /** An IANA name or an offset. Without it, the machine's zone. */
  readonly timeZone?: string;
}

const MINUTE = 60_000;
const DAY = 86_400_000;

/** Each reads a date whose UTC fields show the local time. */
const NUMBERS: Record<string, (local: Date) => number> = {
  y: (local) => local.getUTCFullYear(),
  u: (local) => local.getUTCFullYear(),
  M: (local) => local.getUTCMonth() + 1,
  d: (local) => local.getUTCDate(),
  D: (local) => Math.floor((+local - Date.UTC(local.getUTCFullYear())) / DAY) + 1,
  H: (local) => local.getUTCHours(),
  h: (local) => local.getUTCHours() % 12 || 12,
  m: (local) => local.getUTCMinutes(),
  s: (local) => local.getUTCSeconds(),
};

export function bucketNamer({ pattern, timeZone }: TimeBuckets): (time: number) => string {
  const offsetAt = zoneOffset(timeZone);
  const tokens = pattern.match(/'(?:[^']|'')*'|([a-zA-Z])\1*|./gs) ?? [];
  const parts = tokens.map((token) => partOf(token, pattern));
  return (time) => {
    const local = new Date(time + offsetAt(time));
    return parts.map((part) => part(local)).join("");
  };
}

function partOf(token: string, pattern: string): (local: Date) => string {
  if (token === "''") return () => "'";
  if (/^'.*'$/s.test(token)) return () => token.slice(1, -1).replaceAll("''", "'");
  if (!/^[a-zA-Z'[\]]/.test(token)) return () => token;
  if (token === "a") return (local) => (local.getUTCHours() < 12 ? "AM" : "PM");
  if (token[0] === "S") {
    return (local) => local.toISOString().slice(20, 23).padEnd(9, "0").slice(0, token.length);
  }
  if (/^(M{3,4}|E{1,4})$/.test(token)) {
    const style = token.length === 4 ? "long" : "short";
    const field = token[0] === "M" ? "month" : "weekday";
    return new Intl.DateTimeFormat("en", { timeZone: "UTC", [field]: style }).format;
  }
  const number = NUMBERS[token[0]];
  if (!number) {
    throw new JobError(
      `The bucket pattern ${shown(pattern)} has ${shown(token)}, which is not supported. Use the ` +
        "letters y, M, d, D, E, H, h, a, m, s and S, and put other text in single quotes.",
    );
  }
  const start = token === "yy" || token === "uu" ? -2 : 0;
  return (local) => String(number(local)).padStart(token.length, "0").slice(start);
}

function zoneOffset(timeZone: string | undefined): (time: number) => number {
  if (timeZone === undefined) return (time) => -new Date(time).getTimezoneOffset() * MINUTE;
  const fixed = offsetIn(timeZone);
  if (fixed !== undefined) return () => fixed;
  try {
    const { format } = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
    return (time) => offsetIn(format(time).split(" ").at(-1) ?? "") ?? 0;
  } catch {
    throw new JobError(
      `The time zone ${shown(timeZone)} is unknown. Give one like "Europe/Paris" or "GMT-08:00".`,
    );
  }
}

function offsetIn(name: string): number | undefined {
  const match = /^(?=.)(?:Z|UTC?|GMT)?(?:([+-])(\d\d?)(?::?(\d\d))?)?$/.exec(name);
  if (!match) return undefined;
  const [, sign = "+", hours = 0, minutes = 0] = match;
  return Number(`${sign}1`) * (+hours * 60 + +minutes) * MINUTE;
}

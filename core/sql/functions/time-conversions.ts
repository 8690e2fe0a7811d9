/** The clock, and times to and from text and numbers. */
import { DAY, SECOND } from "../../base/time/calendar.js";
import { type Dialect, timeWriter, type WallClock } from "../../base/time/time-patterns.js";
import { timeReader } from "../../base/time/time-reading.js";
import { cached, type TimeZone, timeZoneOf } from "../../base/time/time-zones.js";
import { rescale, scaleOf } from "../../data/decimals.js";
import { SqlValueError } from "../../data/errors.js";
import { parseDate, parseTimestamp } from "../../data/parsing.js";
import { wallClockReader, wallClockWriter } from "../../data/timestamps.js";
import * as types from "../../data/types.js";
import { type Long, millisOf, nanosOf, type Timestamp } from "../../data/values.js";
import {
  always,
  converted,
  type Functions,
  integer,
  lazy,
  number,
  type Overload,
  optional,
  parameter,
  strict,
  strictByType,
  text,
  timestamp,
  volatile,
} from "./signatures.js";

const { STRING } = types;
const TIMESTAMP = types.timestampType(3);
const INSTANT = types.timestampLtzType(3);
const USUAL_PATTERN = "yyyy-MM-dd HH:mm:ss";
const YEAR_0 = -62_167_219_200_000;
const YEAR_10000 = 253_402_300_800_000;

function byPattern<T>(
  make: (pattern: string, dialect: Dialect) => T,
  dialect: Dialect,
): (pattern: string) => T {
  const made = new Map<string, T>();
  const makeOne = (pattern: string) => make(pattern, dialect);
  return (pattern) => cached(made, pattern, makeOne);
}

const writerOf = byPattern(timeWriter, "DateTimeFormatter");
const readerOf = byPattern(timeReader, "DateTimeFormatter");
const oldWriterOf = byPattern(timeWriter, "SimpleDateFormat");
const lenientReaderOf = byPattern(timeReader, "SimpleDateFormat");

function clock(type: types.SqlType): Overload {
  return volatile(
    lazy([], type, (_call, _args, context) => {
      const write = wallClockWriter(type, context.timeZone);
      const { toLocal } = timeZoneOf(context.timeZone);
      const now = () => Math.floor(context.now?.() ?? Date.now());
      return type.kind === "TIMESTAMP_LTZ" ? now : () => write(toLocal(now()));
    }),
  );
}

function clockAt(instant: number, zone: TimeZone): WallClock {
  return { local: zone.toLocal(instant), offset: zone.offsetAt(instant) };
}

/** For `SimpleDateFormat`, to which a time that occurs twice is the later. */
function instantOf({ local, offset }: WallClock, zone: TimeZone): number {
  if (offset !== undefined) return local - offset;
  return Math.max(zone.toInstant(local), zone.lastInstantUpTo(local));
}

/** As in Flink, text that does not fit the pattern may still be in SQL's own form. */
function wallClockIn(value: string, pattern?: string): WallClock | undefined {
  const byPattern = pattern === undefined ? undefined : readerOf(pattern)(value);
  if (byPattern) return byPattern;
  const time = parseTimestamp(value);
  return time === undefined ? time : { local: millisOf(time) };
}

const fromEpoch = strictByType(
  [number, optional(integer)],
  always(INSTANT),
  ({ args: [{ type }] }) => {
    const scale = scaleOf(type);
    return (count: Long, precision = 3) => {
      if (precision !== 0 && precision !== 3) {
        throw new SqlValueError(
          `TO_TIMESTAMP_LTZ takes the precision 0, for seconds, or 3, for milliseconds, and not ${precision}.`,
        );
      }
      const millis = types.isApproximate(type)
        ? Math.trunc((count as number) * 10 ** (3 - precision)) + 0
        : rescale(count, scale + precision, 3);
      return millis >= YEAR_0 && millis < YEAR_10000 ? millis : null;
    };
  },
);

const dateOrTimestamp = parameter(
  "timestamp",
  (type) => type.kind === "DATE" || types.isTimestamp(type),
  TIMESTAMP,
);

export const TIME_CONVERSIONS: Functions = {
  PROCTIME: clock(INSTANT),
  CURRENT_TIMESTAMP: clock(INSTANT),
  CURRENT_ROW_TIMESTAMP: clock(INSTANT),
  NOW: clock(INSTANT),
  LOCALTIMESTAMP: clock(TIMESTAMP),
  CURRENT_DATE: clock(types.DATE),
  CURRENT_TIME: clock(types.timeType(0)),
  LOCALTIME: clock(types.timeType(0)),
  CURRENT_WATERMARK: volatile(
    lazy(
      [timestamp],
      ([{ type }]) => (type.kind === "TIMESTAMP" ? TIMESTAMP : INSTANT),
      (_call, _args, context) => () => context.watermark?.() ?? null,
    ),
  ),
  DATE_FORMAT: [
    strictByType([dateOrTimestamp, text], always(STRING), ({ args: [{ type }] }, { timeZone }) => {
      const read = wallClockReader(type, timeZone);
      return (time: Timestamp, pattern: string) => {
        const local = millisOf(read(time));
        const offset = type.kind === "TIMESTAMP_LTZ" ? local - millisOf(time) : 0;
        return writerOf(pattern)({ local, nanos: nanosOf(time), offset });
      };
    }),
    strict([text, text], always(STRING), (value: string, pattern: string) => {
      const time = lenientReaderOf(USUAL_PATTERN)(value);
      return time ? oldWriterOf(pattern)(time) : null;
    }),
  ],
  TO_DATE: strict([text, optional(text)], always(types.DATE), (value: string, pattern?: string) => {
    if (pattern === undefined) return parseDate(value) ?? null;
    const time = lenientReaderOf(pattern)(value);
    return time ? Math.floor((time.local - (time.offset ?? 0)) / DAY) : null;
  }),
  TO_TIMESTAMP: strict(
    [text, optional(text)],
    always(TIMESTAMP),
    (value: string, pattern?: string) => wallClockIn(value, pattern)?.local ?? null,
  ),
  TO_TIMESTAMP_LTZ: [
    fromEpoch,
    // Without a zone Flink reads the text in UTC, and not in the session's zone.
    strict(
      [text, optional(text), optional(text)],
      always(INSTANT),
      (value: string, pattern?: string, zone = "UTC") => {
        const time = wallClockIn(value, pattern);
        if (!time) return null;
        const { local, offset } = time;
        return offset === undefined ? timeZoneOf(zone).toInstant(local) : local - offset;
      },
    ),
  ],
  FROM_UNIXTIME: strictByType(
    [converted(number, types.BIGINT), optional(text)],
    always(STRING),
    (_call, context) => {
      const zone = timeZoneOf(context.timeZone);
      return (seconds: Long, pattern = USUAL_PATTERN) => {
        const instant = Number(seconds) * SECOND;
        return Number.isSafeInteger(instant) ? oldWriterOf(pattern)(clockAt(instant, zone)) : null;
      };
    },
  ),
  UNIX_TIMESTAMP: [
    volatile(
      lazy(
        [],
        types.BIGINT,
        (_call, _args, context) => () => Math.floor((context.now?.() ?? Date.now()) / SECOND),
      ),
    ),
    strictByType([text, optional(text)], types.BIGINT, (_call, context) => {
      const zone = timeZoneOf(context.timeZone);
      // Flink's answer to text that does not fit is the least BIGINT.
      return (value: string, pattern = USUAL_PATTERN) => {
        const time = lenientReaderOf(pattern)(value);
        return time ? Math.trunc(instantOf(time, zone) / SECOND) + 0 : -(2n ** 63n);
      };
    }),
  ],
  CONVERT_TZ: strict(
    [text, text, text],
    always(STRING),
    (value: string, from: string, to: string) => {
      const time = lenientReaderOf(USUAL_PATTERN)(value);
      return time
        ? oldWriterOf(USUAL_PATTERN)(clockAt(instantOf(time, timeZoneOf(from)), timeZoneOf(to)))
        : null;
    },
  ),
};

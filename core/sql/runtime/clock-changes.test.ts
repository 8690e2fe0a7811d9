/** Windows over TIMESTAMP_LTZ are drawn on the wall clock, which may be put forward and back. */
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { expect, test } from "vitest";
import { TableEnvironment } from "../../entries/sql.js";
import { StreamExecutionEnvironment } from "../../index.js";
import {
  type PacedJob,
  restoredOften,
  SavedRuns,
  undisturbed,
} from "../../storage/test-support/crashing.js";
import { runs } from "../test-support/fuzzing.js";
import type { Mode } from "../test-support/queries.js";

const MINUTE = 60_000;
const AUTUMN = ["Europe/Berlin", "2023-10-29T01:00Z"] as const;
const SPRING = ["Europe/Berlin", "2023-03-26T01:00Z"] as const;
const CHANGES = [
  AUTUMN,
  SPRING,
  ["America/New_York", "2021-11-07T06:00Z"],
  ["Australia/Lord_Howe", "2023-04-01T15:00Z"], // Back by half an hour
  ["Australia/Lord_Howe", "2023-09-30T15:30Z"],
  ["Antarctica/Troll", "2023-10-29T01:00Z"], // Back by two hours
  ["Pacific/Apia", "2011-12-30T10:00Z"], // A day is skipped
  ["America/Sao_Paulo", "2018-02-18T02:00Z"], // Back across midnight
  ["America/Sao_Paulo", "2018-11-04T03:00Z"], // A day has no midnight
  ["America/St_Johns", "2010-11-07T02:31Z"], // At one minute past midnight
  ["Asia/Kathmandu", "1985-12-31T18:30Z"], // Forward by a quarter of an hour
  ["Asia/Pyongyang", "2015-08-14T15:00Z"], // Once, in a zone without summer time
] as const;

type Change = (typeof CHANGES)[number];

/** The table `e` has a row for each of these minutes from the change. */
function tablesOf([zone, at]: Change, minutes: number[], mode: Mode, job?: PacedJob) {
  const env = job?.env ?? new StreamExecutionEnvironment({ onNote() {} });
  const tables = new TableEnvironment({ env, mode, config: { "table.local-time-zone": zone } });
  const rows = minutes.map((minute, id) => ({ id, ts: Date.parse(at) + minute * MINUTE }));
  const events = tables.fromDataStream(job?.from(rows) ?? env.from(rows), {
    columns: { id: "INT", ts: "TIMESTAMP_LTZ(3)" },
    watermark: { column: "ts", expression: "ts" },
  });
  tables.createTemporaryView("e", events);
  return tables;
}

const intervals = (minutes: number[]) => minutes.map((n) => `INTERVAL '${n}' MINUTE(4)`).join();
const windows = (kind: string, minutes: number[], table = "e") =>
  `${kind}(TABLE ${table}, DESCRIPTOR(ts), ${intervals(minutes)})`;
const BY_WINDOW = "GROUP BY window_start, window_end";

/** In minutes since 1970, from `Intl` and not from the code under test. */
function localMinutes([timeZone, at]: Change, minutes: number[]): number[] {
  const format = new Intl.DateTimeFormat("sv", {
    timeZone,
    dateStyle: "short",
    timeStyle: "short",
  });
  return minutes.map((n) => Date.parse(`${format.format(Date.parse(at) + n * MINUTE)}Z`) / MINUTE);
}

/** The start and end of each window that a local time is in. */
function windowsOf(kind: string, [step, size = step]: number[], time: number, all: number[]) {
  const found: number[][] = [];
  if (kind === "SESSION") {
    let [first, last] = [time, time];
    for (const other of all.toSorted((a, b) => a - b))
      if (other > last && other <= last + step) last = other;
    for (const other of all.toSorted((a, b) => b - a))
      if (other < first && other >= first - step) first = other;
    found.push([first, last + step]);
  } else if (kind === "CUMULATE") {
    const start = time - (time % size);
    for (let end = start + size; end > time; end -= step) found.push([start, end]);
  } else {
    for (let start = time - (time % step); start > time - size; start -= step)
      found.push([start, start + size]);
  }
  return found;
}

const step = fc.constantFrom(1, 5, 15, 20, 30, 50, 60, 1440);
const shapes = fc.oneof(
  fc.tuple(fc.constantFrom("TUMBLE", "SESSION"), fc.tuple(step)),
  fc.tuple(
    fc.constantFrom("HOP", "CUMULATE"),
    fc.tuple(step, fc.constantFrom(2, 3, 15)).map(([one, times]) => [one, one * times]),
  ),
);

/** Each gives a start, an end and a number, which `of` makes from the ids in that window. */
function queriesOf(kind: string, lengths: number[]) {
  const from = windows(kind, lengths);
  const group = (part: string) => `${kind}${part}(ts, ${intervals(lengths)})`;
  const count = (ids: number[]) => ids.length;
  const newest = (ids: number[]) => Math.max(...ids);
  const bounds = "window_start, window_end";
  const best = (order: string) =>
    `SELECT ${bounds}, id FROM ${from} QUALIFY ROW_NUMBER() OVER (PARTITION BY ${bounds} ORDER BY ${order}) = 1`;
  const all = [
    { of: count, query: `SELECT ${bounds}, COUNT(*) FROM ${from} ${BY_WINDOW}` },
    { of: count, query: `SELECT ${bounds}, SUM(1e0) FROM ${from} ${BY_WINDOW}` },
    { of: count, query: `SELECT ${bounds}, COUNT(window_end) FROM ${from} ${BY_WINDOW}` },
    { of: newest, query: best("id DESC") },
    { of: newest, query: best("ts DESC") },
    {
      of: (ids: number[]) => ids.length ** 2,
      query: `WITH w AS (SELECT * FROM ${from}) SELECT x.window_start, x.window_end, COUNT(*) FROM w x
        JOIN w y ON x.window_start = y.window_start AND x.window_end = y.window_end
        GROUP BY x.window_start, x.window_end`,
    },
  ];
  const byGroup = `SELECT ${group("_START")}, ${group("_END")}, COUNT(*) FROM e GROUP BY ${group("")}`;
  return kind === "CUMULATE" ? all : [...all, { of: count, query: byGroup }];
}

const scenes = fc.tuple(
  fc.constantFrom(...CHANGES),
  fc
    .uniqueArray(fc.integer({ min: -150, max: 150 }), { minLength: 8, maxLength: 25 })
    .map((minutes) => minutes.sort((a, b) => a - b)),
  fc.constantFrom<Mode>("streaming", "streaming", "batch"),
  shapes,
);

test("each row is in the windows of its local time, and each window comes once", async () => {
  const property = fc.asyncProperty(scenes, async ([change, minutes, mode, [kind, lengths]]) => {
    const locals = localMinutes(change, minutes);
    const idsByWindow = new Map<string, number[]>();
    for (const [id, time] of locals.entries()) {
      for (const window of windowsOf(kind, lengths, time, locals)) {
        idsByWindow.set(`${window}`, [...(idsByWindow.get(`${window}`) ?? []), id]);
      }
    }
    for (const { query, of } of queriesOf(kind, lengths)) {
      const rows = await tablesOf(change, minutes, mode).sqlQuery(query).collect();
      const found = rows
        .map(Object.values)
        .map(([start, end, n]) => `${start / MINUTE},${end / MINUTE} ${n}`);
      const expected = [...idsByWindow].map(([window, ids]) => `${window} ${of(ids)}`);
      expect(found.sort(), query).toEqual(expected.sort());
    }
  });
  await fc.assert(property, runs(50));
});

test("no result of a window is late for the next window or OVER", async () => {
  const property = fc.asyncProperty(scenes, step, async ([change, minutes, mode, shape], size) => {
    const view = `WITH w AS (SELECT window_time ts, COUNT(*) n FROM ${windows(shape[0], shape[1])} ${BY_WINDOW}, window_time)`;
    const total = async (query: string) => {
      const rows = await tablesOf(change, minutes, mode)
        .sqlQuery<{ n: number }>(`${view} ${query}`)
        .collect();
      return rows.reduce((sum, { n }) => sum + n, 0);
    };
    const expected = await total("SELECT n FROM w");
    expect(await total(`SELECT SUM(n) n FROM ${windows("TUMBLE", [size], "w")} ${BY_WINDOW}`)).toBe(
      expected,
    );
    expect(await total("SELECT n, COUNT(*) OVER (ORDER BY ts) FROM w")).toBe(expected);
  });
  await fc.assert(property, runs(50));
});

const clockText = (from: string) =>
  `SELECT DATE_FORMAT(window_start, 'HH:mm-') || DATE_FORMAT(window_end, 'HH:mm ') ||
    DATE_FORMAT(window_time, 'HH:mm ') || CAST(COUNT(*) AS STRING) AS text FROM ${from} ${BY_WINDOW}, window_time`;

function textsOf(change: Change, minutes: number[], query: string) {
  return (job: PacedJob) =>
    tablesOf(change, minutes, "streaming", job)
      .sqlQuery<{ text: string }>(query)
      .toChangelogStream()
      .map(({ row }) => row.text);
}

test.for<[string, Change, string, number[], string[]]>([
  [
    "a repeated hour shares its windows",
    AUTUMN,
    windows("TUMBLE", [10]),
    [-55, -5, 5, 65],
    ["02:00-02:10 02:09 2", "02:50-03:00 02:59 1", "03:00-03:10 03:09 1"],
  ],
  [
    "and its sessions",
    AUTUMN,
    windows("SESSION", [15]),
    [-50, -45, -5, 5, 12],
    ["02:05-02:30 02:29 4", "02:55-03:10 03:09 1"],
  ],
  [
    "a window may end at a skipped time",
    SPRING,
    windows("HOP", [30, 60]),
    [-10, 0],
    ["01:00-02:00 01:59 1", "01:30-02:30 03:29 1", "02:30-03:30 03:29 1", "03:00-04:00 03:59 1"],
  ],
  [
    "a skipped hour parts sessions",
    SPRING,
    windows("SESSION", [15]),
    [-5, 5],
    ["01:55-02:10 03:09 1", "03:05-03:20 03:19 1"],
  ],
])("as in Flink, and across restarts, %s", async ([, change, from, minutes, expected]) => {
  const build = textsOf(change, minutes, clockText(from));
  expect(await undisturbed(build)).toEqual(expected);
  expect(await restoredOften(build)).toEqual(expected);
});

test("a checkpoint that has instants for its windows restores", async () => {
  const query = [windows("TUMBLE", [10]), windows("HOP", [5, 15]), windows("SESSION", [3])]
    .map(clockText)
    .join(" UNION ALL ");
  // Version 0.1.0 saved this after the first two rows.
  const saved = fileURLToPath(new URL("fixtures/instants.checkpoint", import.meta.url));
  const build = textsOf(AUTUMN, [-300, -299, -297, -280], query);
  const results = await build(new SavedRuns().job(saved)).collect();
  expect(results.sort()).toEqual((await undisturbed(build)).sort());
  expect(results).toContain("22:00-22:10 22:09 3");
});

test.for([
  ["repeated", AUTUMN, "00:00-03:00 02:59 5"],
  ["skipped", SPRING, "00:00-03:00 03:59 3"],
] as const)("so does one with windows that end in a %s hour", async ([name, change, expected]) => {
  const query = [windows("CUMULATE", [60, 240]), windows("HOP", [30, 180])]
    .map(clockText)
    .join(" UNION ALL ");
  // Version 0.1.0 saved these after the first two rows.
  const saved = fileURLToPath(new URL(`fixtures/${name}-hour.checkpoint`, import.meta.url));
  const build = textsOf(change, [-110, -105, -100, 0, 20, 200], query);
  const results = await build(new SavedRuns().job(saved)).collect();
  expect(results.sort()).toEqual((await undisturbed(build)).sort());
  expect(results).toContain(expected);
});

import { expect, test } from "vitest";
import {
  CountTrigger,
  type DataStream,
  EventTimeSessionWindows,
  OutputTag,
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from "../index.js";
import { explained, rowsIn } from "./test-support/runs.js";

const tumbling = (stream: DataStream<number>, size = 2) =>
  stream.windowAll(TumblingEventTimeWindows.of(size));
const sum = (a: number, b: number) => a + b;
const sentencesOf = async (build: Parameters<typeof explained>[0]) =>
  rowsIn(await explained(build));

test("a run is told in order, from its first record to the end of input", async () => {
  const rises = (to: number) =>
    `The watermark rises to ${to} (the highest timestamp so far, ${to + 1}, less 1 ms): ` +
    `no more records up to ${to} are expected.`;
  expect(await sentencesOf((times) => tumbling(times(2, 2, 6, 3)).reduce(sum))).toEqual([
    "2 has timestamp 2, so it opens [2, 4).",
    rises(1),
    "2 has timestamp 2, so it goes into [2, 4), which now holds 2 records.",
    "6 has timestamp 6, so it opens [6, 8).",
    rises(5),
    "[2, 4) fires with 2 records, because the watermark, 5, has reached its last millisecond, 3; " +
      "it emits 4 and closes.",
    "3 is dropped: timestamp 3 belongs to [2, 4), which closed at watermark 5.",
    "The input has ended, so the watermark jumps to the end of time and everything that waits " +
      "for it is due.",
    "[6, 8) fires with 1 record, because the input has ended; it emits 6 and closes.",
  ]);
});

test("a late record names the watermark that closed its window, not the latest", async () => {
  expect(await sentencesOf((times) => tumbling(times(6, 20, 3)).reduce(sum))).toContain(
    "3 is dropped: timestamp 3 belongs to [2, 4), which closed at watermark 5.",
  );
});

test("allowed lateness keeps a window, fires it again, and then closes it", async () => {
  const told = await sentencesOf((times) =>
    tumbling(times(2, 5, 3, 9, 2))
      .allowedLateness(3)
      .sideOutputLateData(new OutputTag("late"))
      .reduce(sum),
  );
  expect(told.filter((sentence) => sentence.includes("[2, 4)")).slice(1)).toEqual([
    expect.stringMatching(/it emits 2 and is kept for late records until watermark 6\.$/),
    expect.stringMatching(/it is behind the watermark, 4, but within the allowed lateness\.$/),
    expect.stringContaining("fires again with 2 records, because a late record came within"),
    "[2, 4) closes, because the watermark, 8, has reached the end of its allowed lateness, 6.",
    "2 goes to the side output for late data: timestamp 2 belongs to [2, 4), which closed at " +
      "watermark 8.",
  ]);
});

test("a record of sliding windows can miss one and still go into another", async () => {
  const told = await sentencesOf((times) =>
    times(5, 3).windowAll(SlidingEventTimeWindows.of(4, 2)).reduce(sum),
  );
  expect(told).toContain(
    "3 has timestamp 3, so it goes into [2, 6), which now holds 2 records; it misses [0, 4), " +
      "which closed at watermark 4.",
  );
});

test("a session is stretched, and merged with the next", async () => {
  const told = await sentencesOf((_, env) =>
    env
      .from([1, 2, 8, 5])
      .assignTimestampsAndWatermarks({ timestamp: (time) => time, outOfOrderness: 10 })
      .keyBy(() => "a")
      .window(EventTimeSessionWindows.withGap(3))
      .reduce(sum),
  );
  expect(told.filter((sentence) => /stretches|merges/.test(sentence))).toEqual([
    '2 has timestamp 2, so it stretches [1, 4) to [1, 5) for key "a", which now holds 2 records.',
    '5 has timestamp 5, so it merges [1, 5) and [8, 11) into [1, 11) for key "a", which now ' +
      "holds 4 records.",
  ]);
});

test("a window that its trigger never fires says so when it closes", async () => {
  const told = await sentencesOf((times) =>
    tumbling(times(1, 2, 11), 10)
      .trigger(CountTrigger.of(2))
      .reduce(sum),
  );
  expect(told).toContain(
    "[0, 10) fires with 2 records, because its trigger has counted 2 records; it emits 3 and " +
      "keeps its records.",
  );
  expect(told.at(-1)).toBe(
    "[10, 20) closes, because the input has ended; its trigger never fired it, so its 1 record " +
      "gave no result.",
  );
});

test("windows that are left open say what they were waiting for", async () => {
  const byCount = await explained((times) =>
    times(1, 2, 3).keyBy(Boolean).countWindow(2).reduce(sum),
  );
  expect(byCount.text).toContain("Windows of 2 records. In all: 3 records, 1 firing.");
  expect(byCount.text).toMatch(/1 window still open: .* only fires if it has enough records/);
  const byClock = await explained((times) =>
    times(1)
      .windowAll(TumblingProcessingTimeWindows.of(2 ** 44))
      .reduce(sum),
  );
  expect(byClock.text).toContain("1 window still open: the clock had not come that far");
});

test("an interval join tells each record's reach, its pairs, and when it is forgotten", async () => {
  const told = await sentencesOf((times) =>
    times(1)
      .keyBy(() => "a")
      .intervalJoin(times(3, 9).keyBy(() => "a"))
      .between(0, 2)
      .process((left, right) => [`${left}+${right}`]),
  );
  expect(told).toEqual(
    expect.arrayContaining([
      '1, from the left input, has timestamp 1, so it pairs with right records of key "a" from 1 to 3.',
      "The left input reaches watermark 0, but the right input has given no watermark yet.",
      '1 pairs with 3, because 3 is within 1 to 3; the join emits "1+3".',
      "The join forgets 1 and 3, because the watermark, 8, has reached the end of their reach.",
    ]),
  );
});

test("timers are followed from the call that sets or deletes them to their firing", async () => {
  const told = await sentencesOf((times) =>
    times(1, 2, 9)
      .keyBy(() => "a")
      .process({
        processElement(time, context) {
          if (time === 2) context.deleteEventTimeTimer(6);
          if (time < 9) context.registerEventTimeTimer(time + 5);
        },
        onTimer: () => ["due"],
      }),
  );
  expect(told.filter((sentence) => sentence.includes("timer"))).toEqual([
    "1 has timestamp 1; the function sets a timer for 6.",
    "2 has timestamp 2; the function deletes the timer for 6 and sets a timer for 7.",
    'The timer for 7 of key "a" fires, because the watermark, 8, has reached it; the function ' +
      'emits "due".',
  ]);
});

test("dates are times of day, and whole days are dates", async () => {
  const noon = Date.UTC(2025, 5, 1, 12);
  const first = async (size: number) =>
    (await sentencesOf((times) => tumbling(times(noon + 250), size).reduce(sum)))[0];
  expect(await first(60_000)).toMatch(/12:00:00\.250, so it opens \[12:00:00, 12:01:00\)\.$/);
  expect(await first(86_400_000)).toMatch(/opens \[2025-06-01, 2025-06-02\)\.$/);
});

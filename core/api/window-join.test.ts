import { expect, test } from "vitest";
import {
  CountEvictor,
  CountTrigger,
  EventTimeSessionWindows,
  type JoinedWindows,
  OutputTag,
  type Tagged,
  type TimeWindow,
  TumblingEventTimeWindows,
} from "../index.js";
import { type Item, keyOf, NOTHING, stepTwo } from "../test-support/stepping.js";

type Windows = JoinedWindows<Item, Item, string, TimeWindow>;

const fives = TumblingEventTimeWindows.of(5);
const pairOf = (a: Item, b: Item) => `${a.at}+${b.at}`;

function joining(refine = (windows: Windows) => windows, assigner = fives) {
  return stepTwo((left, right) =>
    refine(left.join(right).where(keyOf).equalTo(keyOf).window(assigner)).apply(pairOf),
  );
}

test("pairs have left as the outer loop, and the window's maximum timestamp", () => {
  const job = joining();
  job.right("a", 8, 6);
  job.left("a", 7, 5);
  job.harness.watermark(9);
  expect(job.output.records).toEqual(
    ["7+8", "7+6", "5+8", "5+6"].map((value) => ({ value, timestamp: 9 })),
  );
  expect(job.harness.retained).toEqual(NOTHING);
});

test("a record with no partner in its key and window gives nothing", () => {
  const job = joining();
  job.left("a", 4);
  job.right("a", 5);
  job.right("b", 4);
  job.harness.end();
  expect(job.output.values).toEqual([]);
});

test("the join waits for the slower input", () => {
  const job = joining();
  job.left("a", 1);
  job.inputs[0].watermark(50);
  job.right("a", 2);
  expect(job.output.values).toEqual([]);
  job.inputs[1].watermark(4);
  expect(job.output.values).toEqual(["1+2"]);
});

test("an idle input does not hold the join back", () => {
  const job = joining();
  job.left("a", 1);
  job.right("a", 2);
  job.inputs[1].markIdle();
  job.inputs[0].watermark(4);
  expect(job.output.values).toEqual(["1+2"]);
});

test("a late firing repeats the earlier pairs", () => {
  const job = joining((windows) => windows.allowedLateness(5));
  job.left("a", 1);
  job.right("a", 2);
  job.harness.watermark(4);
  job.right("a", 3);
  expect(job.output.values).toEqual(["1+2", "1+2", "1+3"]);
});

test("a trigger and an evictor count both sides", () => {
  const job = joining((windows) => windows.trigger(CountTrigger.of(3)).evictor(CountEvictor.of(2)));
  job.left("a", 1, 2);
  job.right("a", 3);
  expect(job.output.values).toEqual(["2+3"]);
});

test("a user's trigger sees the side of each record", () => {
  const job = joining((windows) =>
    windows.trigger(({ side }) => (side === "right" ? "FIRE" : null)),
  );
  job.left("a", 1);
  job.right("a", 2);
  job.left("a", 3);
  expect(job.output.values).toEqual(["1+2"]);
});

test("a record of one side can bridge the other side's sessions", () => {
  const job = joining(undefined, EventTimeSessionWindows.withGap(5));
  job.left("a", 0, 10);
  job.right("a", 5);
  job.harness.end();
  expect(job.output.values).toEqual(["0+5", "10+5"]);
});

test("flatApply makes any number of results of a pair", () => {
  const job = stepTwo((left, right) =>
    left
      .join(right)
      .where(keyOf)
      .equalTo(keyOf)
      .window(fives)
      .flatApply({ join: (a, b) => (a.at < b.at ? [a.at, b.at] : null) }),
  );
  job.left("a", 1, 4);
  job.right("a", 2);
  job.harness.end();
  expect(job.output.values).toEqual([1, 2]);
});

test("a co-group is also called when one side is empty, and has a late output", () => {
  const late = new OutputTag<Tagged<Item, Item>>("late");
  const job = stepTwo((left, right) => {
    const sizes = left
      .coGroup(right)
      .where(keyOf)
      .equalTo(keyOf)
      .window(fives)
      .sideOutputLateData(late)
      .apply((lefts, rights, { key }) => [`${key} ${lefts.length}:${rights.length}`]);
    return sizes.union(sizes.getSideOutput(late).map(({ side }) => `late ${side}`));
  });
  job.left("a", 1, 2);
  job.right("b", 3);
  job.harness.watermark(4);
  job.right("b", 3);
  expect(job.output.values).toEqual(["a 2:0", "b 0:1", "late right"]);
});

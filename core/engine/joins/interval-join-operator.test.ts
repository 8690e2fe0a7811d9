import { describe, expect, test } from "vitest";
import {
  type IntervalJoined,
  type JoinType,
  OutputTag,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
} from "../../index.js";
import { range } from "../../test-support/async.js";
import { type Item, keyOf, NOTHING, stepTwo } from "../../test-support/stepping.js";

type Join<Type extends JoinType> = IntervalJoined<Item, Item, string, Type>;

/** Its results are `left+right`, by timestamps, and `late left 3`. */
function joining(
  lower: number,
  upper: number,
  refine = (join: Join<"inner">) => join as Join<JoinType>,
) {
  const tags = [new OutputTag<Item>("left"), new OutputTag<Item>("right")];
  return stepTwo((left, right) => {
    const pairs = refine(left.keyBy(keyOf).intervalJoin(right.keyBy(keyOf)).between(lower, upper))
      .sideOutputLeftLateData(tags[0])
      .sideOutputRightLateData(tags[1])
      .process((a, b) => [`${a?.at ?? "none"}+${b?.at ?? "none"}`]);
    const late = tags.map((tag) =>
      pairs.getSideOutput(tag).map(({ at }) => `late ${tag.id} ${at}`),
    );
    return pairs.union(...late);
  });
}

describe("bounds", () => {
  test.each([
    ["are inclusive", (join: Join<"inner">) => join, ["5+3", "5+4", "5+5", "5+6"]],
    [
      "can exclude the lower",
      (join: Join<"inner">) => join.lowerBoundExclusive(),
      ["5+4", "5+5", "5+6"],
    ],
    [
      "can exclude the upper",
      (join: Join<"inner">) => join.upperBoundExclusive(),
      ["5+3", "5+4", "5+5"],
    ],
  ])("%s", (_, refine, expected) => {
    const job = joining(-2, 1, refine);
    job.left("a", 5);
    job.right("a", 2, 3, 4, 5, 6, 7);
    expect(job.output.values).toEqual(expected);
  });

  test("can both be negative", () => {
    const job = joining(-3, -2);
    job.right("a", 1, 2, 3, 4, 5);
    job.left("a", 5);
    expect(job.output.values).toEqual(["5+2", "5+3"]);
  });

  test("in the wrong order are refused", () => {
    expect(() => joining(1, 0)).toThrow("Give `between` the lower bound first");
  });

  test("that are equal and exclusive match nothing", () => {
    const job = joining(0, 0, (join) => join.lowerBoundExclusive());
    job.left("a", 5);
    job.right("a", 5, 6);
    expect(job.output.values).toEqual([]);
  });
});

test("a pair comes with its second record, and has the larger timestamp", () => {
  const job = stepTwo((left, right) =>
    left
      .keyBy(keyOf)
      .intervalJoin(right.keyBy(keyOf))
      .between(-5, 5)
      .process((_a, _b, c) => [[c.key, c.leftTimestamp, c.rightTimestamp, c.timestamp]]),
  );
  job.left("a", 7);
  job.right("b", 7);
  job.right("a", 4);
  expect(job.output.records).toEqual([{ value: ["a", 7, 4, 7], timestamp: 7 }]);
});

test("partners come by timestamp", () => {
  const job = joining(-9, 9);
  job.right("a", 6, 2, 4);
  job.left("a", 5);
  expect(job.output.values).toEqual(["5+2", "5+4", "5+6"]);
});

test("a record strictly behind the watermark is late, and neither kept nor matched", () => {
  const job = joining(-9, 9);
  job.harness.watermark(5);
  job.left("a", 4, 5);
  job.right("a", 4, 5);
  expect(job.output.values).toEqual(["late left 4", "late right 4", "5+5"]);
});

test("each side is kept for as long as a partner can come", () => {
  const job = joining(-2, 4);
  job.left("a", 10);
  job.right("b", 10);
  const kept = [11, 12, 13, 14].map((at) => job.harness.watermark(at).retained.windows);
  expect(kept).toEqual([2, 1, 1, 0]);
  expect(job.harness.retained).toEqual(NOTHING);
});

test("a record on the watermark can miss its partner on the bound, as in Flink", () => {
  const job = joining(0, 4);
  job.left("a", 10);
  job.harness.watermark(14);
  job.right("a", 14);
  expect(job.output.values).toEqual([]);
});

test.each([
  ["left", (join: Join<"inner">) => join.leftOuter(), ["1+1", "5+none"]],
  ["right", (join: Join<"inner">) => join.rightOuter(), ["1+1", "none+9"]],
  ["full", (join: Join<"inner">) => join.fullOuter(), ["1+1", "5+none", "none+9"]],
])("a %s outer join also emits records without a partner", (_, refine, expected) => {
  const job = joining(-1, 1, refine);
  job.left("a", 1, 5);
  job.right("a", 1, 9);
  job.harness.end();
  expect(job.output.values).toEqual(expected);
});

test("a record without a partner is not late for a window behind the join", () => {
  const job = stepTwo((left, right) =>
    left
      .keyBy(keyOf)
      .intervalJoin(right.keyBy(keyOf))
      .between(0, 20)
      .leftOuter()
      .process((a) => [a.at])
      .windowAll(TumblingEventTimeWindows.of(5))
      .process((all) => all),
  );
  job.left("a", 1);
  job.harness.watermark(10).watermark(21).watermark(40);
  expect(job.output.values).toEqual([1]);
});

test("sources of unlike density are read side by side in event time", async () => {
  const env = new StreamExecutionEnvironment();
  const reached = [0, 0];
  let widestGap = 0;
  const side = (index: number, step: number) =>
    env
      .from(range(40_000 / step).map((n) => n * step))
      .map((at) => {
        reached[index] = at;
        widestGap = Math.max(widestGap, Math.abs(reached[0] - reached[1]));
        return at;
      })
      .assignTimestampsAndWatermarks({ timestamp: (at) => at })
      .keyBy(() => 0);
  const pairs = side(0, 1).intervalJoin(side(1, 4)).between(0, 0);
  expect(await pairs.process((at) => [at]).collect()).toHaveLength(10_000);
  expect(widestGap).toBeLessThanOrEqual(4000);
});

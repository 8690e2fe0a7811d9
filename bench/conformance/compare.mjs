// Compares a scenario's outputs with Flink's, leaving out the orders that Flink does not promise.
import { isDeepStrictEqual } from "node:util";

const timeOf = ({ ts }) => (ts === "max" ? Number.POSITIVE_INFINITY : ts);
const ascending = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const isContinuous = (trigger) =>
  Boolean(trigger) && (trigger.type === "continuous" || isContinuous(trigger.of));

/** What is wrong with the outputs, or null. */
export function differenceOf({ op, steps, expected }, outputs) {
  const backwards = outputs.findIndex((output, index) => {
    const before = outputs[index - 1];
    const isWatermark = "watermark" in steps[output.step];
    return isWatermark && before?.step === output.step && timeOf(output) < timeOf(before);
  });
  if (backwards >= 0 && !isContinuous(op.trigger)) {
    return `time goes back within a watermark's outputs, at ${JSON.stringify(outputs[backwards])}`;
  }

  const actual = normalised(op, outputs);
  for (let index = 0; index < Math.max(actual.length, expected.length); index++) {
    if (isDeepStrictEqual(actual[index], expected[index])) continue;
    const [found, wanted] = [actual, expected].map(
      (list) => JSON.stringify(list[index]) ?? "nothing",
    );
    return `output ${index} is ${found}, but Flink's is ${wanted}`;
  }
  return null;
}

function normalised(op, outputs) {
  const inSessions = ["session", "dynamicSession"].includes(op.assigner?.type);
  const sortsPairs =
    op.type === "intervalJoin" || (op.type === "join" && op.assigner.type === "session");
  const byPair = ({ pair: a = [] }, { pair: b = [] }) =>
    sortsPairs ? ascending(a[0], b[0]) || ascending(a[1], b[1]) : 0;
  return outputs
    .map((output) => (inSessions ? withSortedIds(output) : output))
    .sort(
      (a, b) =>
        a.step - b.step ||
        ascending(timeOf(a), timeOf(b)) ||
        ascending(a.key, b.key) ||
        byPair(a, b),
    );
}

function withSortedIds(output) {
  const lists = ["ids", "left", "right"].filter((name) => name in output);
  const sorted = lists.map((name) => [name, output[name].toSorted(ascending)]);
  return { ...output, ...Object.fromEntries(sorted) };
}

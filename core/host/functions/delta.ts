import { methodOf } from "../../base/arguments.js";
import { brief } from "../../base/operator-error.js";
import { Comparison, JobError } from "../../engine/index.js";

/** Measures how far a record is from an earlier one. */
export type DeltaFunction<T> =
  ((earlier: T, later: T) => number) | { getDelta: (earlier: T, later: T) => number };

export type DeltaComparer<T> = (earlier: T, later: T) => Comparison;

export function deltaComparer<T>(threshold: number, fn: DeltaFunction<T>): DeltaComparer<T> {
  const getDelta = methodOf(fn, "getDelta");
  checkNumber(threshold, "The threshold");
  return (earlier, later) => {
    const delta = getDelta(earlier, later);
    checkNumber(delta, "The delta");
    if (delta === threshold) return Comparison.Equal;
    return delta > threshold ? Comparison.Above : Comparison.Below;
  };
}

function checkNumber(value: number, what: string): void {
  if (typeof value !== "number" || Number.isNaN(value)) {
    throw new JobError(`${what} is ${brief(value)}, but must be a number.`);
  }
}

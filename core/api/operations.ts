/** Describes the operators that need no builder of their own. */

import { checkOptions, methodOf } from "../base/arguments.js";
import { brief } from "../base/operator-error.js";
import { type Duration, millisOf } from "../base/time/durations.js";
import { checkCount, checkDuration } from "../base/time/timestamps.js";
import { type GeneratorSpec, JobError } from "../engine/index.js";
import type { AsyncFunction } from "../host/functions/functions.js";
import type { WatermarkStrategy } from "../host/functions/watermark-strategy.js";
import { AsyncStage } from "../host/stages/async-stage.js";
import type { Emit, Operation, StepSetup } from "../host/stages/node.js";
import { type Processing, ProcessStage } from "../host/stages/process-stage.js";
import { SplitWatermarksStage } from "../host/stages/split-watermarks-stage.js";
import { WatermarksStage } from "../host/stages/watermarks-stage.js";

export function transform<T>(fn: unknown, step: (setup: StepSetup) => Emit<T>): Operation {
  return { spec: { kind: "transform" }, functions: [fn], step };
}

export function processing(fn: unknown, parts: Processing): Operation {
  return {
    spec: { kind: "process", timers: parts.onTimer !== undefined },
    functions: [fn],
    stage: (setup) => new ProcessStage(setup, parts),
  };
}

export function watermarks<T>(strategy: WatermarkStrategy<T>, bySplit = false): Operation {
  checkOptions(strategy, ["timestamp", "outOfOrderness", "generator", "idleTimeout"]);
  const { timestamp, idleTimeout } = strategy;
  if (timestamp !== undefined && typeof timestamp !== "function") {
    throw new JobError(`\`timestamp\` is ${brief(timestamp)}. Give a function of the record.`);
  }
  return {
    spec: {
      kind: "watermarks",
      generator: generatorOf(strategy),
      idleTimeout: idleTimeout === undefined ? null : millisOf(idleTimeout, "The idle timeout"),
      bySplit,
    },
    stage: (setup) => new (bySplit ? SplitWatermarksStage : WatermarksStage)(setup, strategy),
  };
}

function generatorOf<T>({ generator, outOfOrderness }: WatermarkStrategy<T>): GeneratorSpec {
  if (generator === undefined) {
    const bound = millisOf(outOfOrderness ?? 0, "The bound on out-of-orderness");
    return { kind: "bounded", outOfOrderness: bound };
  }
  if (outOfOrderness !== undefined) {
    throw new JobError("A `generator` replaces `outOfOrderness`. Give only one of them.");
  }
  if (generator === "none") return { kind: "none" };
  if (typeof generator === "function") return { kind: "host" };
  throw new JobError(
    `\`generator\` is ${brief(generator)}. Give a function that makes a generator, or "none".`,
  );
}

/** The options of `mapAsync`. */
export interface AsyncOptions<T, Fallback> {
  /** With false, results come as they are ready, though never past a watermark. The default is true. */
  readonly ordered?: boolean;
  /** How many records may be in the operator at once. The default is 100. */
  readonly capacity?: number;
  /** A call that takes longer fails the job, unless there is an `onTimeout`. */
  readonly timeout?: Duration;
  /** Gives the result for a call that has timed out. */
  readonly onTimeout?: (record: T) => Fallback;
}

export function asyncMapping<T, R>(
  fn: AsyncFunction<T, R> | AsyncFunction<T, R>["asyncInvoke"],
  options: AsyncOptions<T, unknown>,
): Operation {
  checkOptions(options, ["ordered", "capacity", "timeout", "onTimeout"]);
  const { ordered = true, capacity = 100, onTimeout } = options;
  checkCount("The capacity", capacity);
  let timeout = Number.POSITIVE_INFINITY;
  if (options.timeout !== undefined) {
    timeout = millisOf(options.timeout, "The timeout");
    checkDuration("The timeout", timeout, 1);
  } else if (onTimeout) {
    throw new JobError("`onTimeout` would never be called. Give a `timeout` too.");
  }
  const mapping = { invoke: methodOf(fn, "asyncInvoke"), ordered, capacity, timeout, onTimeout };
  return {
    spec: { kind: "process", timers: false },
    functions: [fn],
    stage: (setup) => new AsyncStage(setup, mapping),
  };
}

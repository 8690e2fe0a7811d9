import { checkOptions, methodOf } from "../../base/arguments.js";
import { brief } from "../../base/operator-error.js";
import { type Duration, millisOf } from "../../base/time/durations.js";
import { checkEvictor, type EvictorSpec, JobError } from "../../engine/index.js";
import type { TimeContext } from "./contexts.js";
import { type DeltaComparer, type DeltaFunction, deltaComparer } from "./delta.js";

/** A record with its timestamp, if it has one. */
export interface TimestampedValue<T> {
  readonly value: T;
  readonly timestamp: number | undefined;
}

/** Gets a window's records in the order of arrival, and returns those of them to keep. */
export type Eviction<T, W> = (
  records: TimestampedValue<T>[],
  window: W,
  context: TimeContext,
) => Iterable<TimestampedValue<T>>;

/** Removes records for good when their window fires. A plain function is an `evictBefore`. */
export interface Evictor<T, W> {
  /** Called before the window's function. */
  evictBefore?: Eviction<T, W>;
  /** Called after the window's function. */
  evictAfter?: Eviction<T, W>;
}

/** One of Flink's evictors. */
export class BuiltInEvictor<T = unknown> {
  /** Only for the type checker. */
  declare protected readonly recordType: (record: T) => void;
  /** @internal */
  readonly description: Omit<EvictorDescription<T, unknown>, "own">;

  /** @internal */
  constructor(spec: EvictorSpec, compare?: DeltaComparer<T>) {
    checkEvictor(spec);
    this.description = { spec, compare };
  }
}

/** Whatever `evictor` takes. */
export type EvictorLike<T, W> = BuiltInEvictor<T> | Evictor<T, W> | Eviction<T, W>;

export interface EvictorDescription<T, W> {
  readonly spec: EvictorSpec;
  readonly compare?: DeltaComparer<T>;
  readonly own?: Evictor<T, W>;
}

export function describeEvictor<T, W>(like: EvictorLike<T, W>): EvictorDescription<T, W> {
  if (like instanceof BuiltInEvictor) return like.description;
  const own = typeof like === "function" ? { evictBefore: methodOf(like, "evictBefore") } : like;
  if (own?.evictBefore || (own as Evictor<T, W>)?.evictAfter)
    return { spec: { kind: "host" }, own };
  throw new JobError(
    `Expected an evictor, with \`evictBefore\` or \`evictAfter\`, not ${brief(like)}.`,
  );
}

/** The options of the built-in evictors. */
export interface EvictorOptions {
  /** Whether to evict after the window's function, and not before. */
  readonly after?: boolean;
}

/** Keeps the last `count` records. */
export const CountEvictor = {
  of: (count: number, options: EvictorOptions = {}): BuiltInEvictor =>
    new BuiltInEvictor({ kind: "count", count, after: isAfter(options) }),
};

/** Keeps the records that are less than `size` older than the newest. */
export const TimeEvictor = {
  of(size: Duration, options: EvictorOptions = {}): BuiltInEvictor {
    const millis = millisOf(size, "The evictor's size");
    return new BuiltInEvictor({ kind: "time", size: millis, after: isAfter(options) });
  },
};

/** Keeps the records whose delta to the last one is below the threshold. */
export const DeltaEvictor = {
  of<T>(threshold: number, fn: DeltaFunction<T>, options: EvictorOptions = {}): BuiltInEvictor<T> {
    const spec = { kind: "delta", after: isAfter(options) } as const;
    return new BuiltInEvictor(spec, deltaComparer(threshold, fn));
  },
};

function isAfter(options: EvictorOptions): boolean {
  checkOptions(options, ["after"]);
  return options.after === true;
}

/** What functions learn of the job while they run. A context is only valid during the call. */

import type { Instant } from "../../base/time/durations.js";
import type { OutputTag } from "./output-tag.js";
import type { MapState, MapStateDescriptor, ReadonlyMapState, StateDescriptor } from "./state.js";

/** Given to a function's `open`. */
export interface RuntimeContext {
  readonly operatorName: string;
  /** Whether checkpoints are taken regularly, so that a sink can wait for them to commit. */
  readonly isCheckpointingEnabled: boolean;
  /** Tells the user something, through the environment's `onNote`. */
  note(text: string): void;
  /** A handle that always shows the state of the key in hand. Only after `keyBy`. */
  getState<S>(descriptor: StateDescriptor<S>): S;
}

/** The time, as an operator sees it. */
export interface TimeContext {
  /** `MIN_TIME` before the first watermark, and `MAX_TIME` once the input has ended. */
  readonly currentWatermark: number;
  readonly currentProcessingTime: number;
}

/** The time of the record in hand. */
export interface RecordContext extends TimeContext {
  /** Throws if there is none: see `hasTimestamp`. */
  readonly timestamp: number;
  readonly hasTimestamp: boolean;
}

/** Emits to side outputs. */
export interface SideOutputs {
  /** The record gets the timestamp that a main result would. Without a reader, it is dropped. */
  output<X>(tag: OutputTag<X>, record: NoInfer<X>): void;
}

/** Sets and deletes timers. There is at most one for each key, window and time. */
export interface Timers {
  registerEventTimeTimer(time: Instant): void;
  registerProcessingTimeTimer(time: Instant): void;
  deleteEventTimeTimer(time: Instant): void;
  deleteProcessingTimeTimer(time: Instant): void;
}

/** Given to a process function with each record. */
export interface ProcessContext extends RecordContext, SideOutputs {}

/** Given to a keyed process function with each record. */
export interface KeyedProcessContext<K> extends ProcessContext, Timers {
  readonly key: K;
  getState<S>(descriptor: StateDescriptor<S>): S;
}

/** Given to `onTimer`. Only an event-time timer has a `timestamp`, which its results get. */
export interface OnTimerContext<K> extends KeyedProcessContext<K> {
  readonly timeDomain: "eventTime" | "processingTime";
}

/** Lets the side that is not broadcast read what the other has stored. */
export interface BroadcastReader {
  getBroadcastState<K, V>(descriptor: MapStateDescriptor<K, V>): ReadonlyMapState<K, V>;
}

/** Given with each broadcast record. */
export interface BroadcastContext extends ProcessContext {
  getBroadcastState<K, V>(descriptor: MapStateDescriptor<K, V>): MapState<K, V>;
}

/** Given with each broadcast record, when the other side is keyed. */
export interface KeyedBroadcastContext<K> extends BroadcastContext {
  /** Calls `visit` for each key that has this state. */
  applyToKeyedState<S>(descriptor: StateDescriptor<S>, visit: (key: K, state: S) => void): void;
}

/** Given to a window's function when the window fires. */
export interface WindowContext<K, W> extends TimeContext, SideOutputs {
  /** Undefined after `windowAll`. */
  readonly key: K;
  readonly window: W;
  /** State of this key and window, kept between its firings. Merging windows have none. */
  windowState<S>(descriptor: StateDescriptor<S>): S;
  /** State of this key, shared by all its windows. */
  globalState<S>(descriptor: StateDescriptor<S>): S;
}

/** Given with each pair of an interval join. */
export interface IntervalJoinContext<K, Time = number> extends TimeContext, SideOutputs {
  readonly key: K;
  /** In an outer join, undefined when there is no left record. */
  readonly leftTimestamp: Time;
  /** In an outer join, undefined when there is no right record. */
  readonly rightTimestamp: Time;
  /** The larger of the two, which the results get. */
  readonly timestamp: number;
}

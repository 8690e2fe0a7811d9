/**
 * Apache Flink's stream processing for TypeScript. Start at {@link StreamExecutionEnvironment}.
 * This entry point runs wherever JavaScript does: it loads no Node module and no Python.
 * @module ebbtide
 */
export {
  type AssignerContext,
  type AssignerLike,
  EventTimeSessionWindows,
  type GapExtractor,
  GlobalWindows,
  type MergeCallback,
  mergeTimeWindows,
  ProcessingTimeSessionWindows,
  SlidingEventTimeWindows,
  SlidingProcessingTimeWindows,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
  type WindowAssigner,
} from "./api/assigners.js";
export type { ExplainOptions, RunOptions } from "./api/blueprint.js";
export type {
  BroadcastConnectedStream,
  BroadcastStream,
  KeyedBroadcastConnectedStream,
} from "./api/broadcast.js";
export {
  type BuiltInTrigger,
  ContinuousEventTimeTrigger,
  ContinuousProcessingTimeTrigger,
  CountTrigger,
  DeltaTrigger,
  EventTimeTrigger,
  NeverTrigger,
  type ProcessingTimeoutOptions,
  ProcessingTimeoutTrigger,
  ProcessingTimeTrigger,
  PurgingTrigger,
} from "./api/built-in-triggers.js";
export type { Checkpointed, SnapshotContext } from "./api/checkpointed.js";
export type {
  CheckpointOptions,
  CheckpointStorage,
  JobClient,
  RestartStrategy,
} from "./api/checkpoints.js";
export type {
  ConnectedStreams,
  KeyedConnectedStreams,
  TwoStreams,
} from "./api/connected-streams.js";
export type {
  BroadcastContext,
  BroadcastReader,
  IntervalJoinContext,
  KeyedBroadcastContext,
  KeyedProcessContext,
  OnTimerContext,
  ProcessContext,
  RecordContext,
  RuntimeContext,
  SideOutputs,
  TimeContext,
  Timers,
  WindowContext,
} from "./api/contexts.js";
export { type DataGeneratorOptions, DataGeneratorSource } from "./api/data-generator.js";
export type { DataStream, DataStreamSink, OperatorStream } from "./api/data-stream.js";
export type { DeltaFunction } from "./api/delta.js";
export { type EnvironmentOptions, StreamExecutionEnvironment } from "./api/environment.js";
export { OperatorError } from "./api/errors.js";
export type { WindowFunctionLike } from "./api/evaluations.js";
export {
  type BuiltInEvictor,
  CountEvictor,
  DeltaEvictor,
  type Eviction,
  type Evictor,
  type EvictorLike,
  type EvictorOptions,
  TimeEvictor,
  type TimestampedValue,
} from "./api/evictors.js";
export type {
  AggregateFunction,
  AsyncFunction,
  BroadcastProcessFunction,
  CoFlatMapFunction,
  CoGroupFunction,
  CoMapFunction,
  CoProcessFunction,
  FilterFunction,
  FlatJoinFunction,
  FlatMapFunction,
  JoinFunction,
  KeyedBroadcastProcessFunction,
  KeyedCoProcessFunction,
  KeyedProcessFunction,
  KeySelector,
  MapFunction,
  ProcessFunction,
  ProcessJoinFunction,
  ProcessWindowFunction,
  ReduceFunction,
  Results,
  RichFunction,
  SinkFunction,
} from "./api/functions.js";
export type {
  IntervalJoin,
  IntervalJoined,
  IntervalJoinFunction,
  JoinType,
} from "./api/interval-join.js";
export type { KeyedStream } from "./api/keyed-stream.js";
export type { AsyncOptions } from "./api/operations.js";
export { OutputTag } from "./api/output-tag.js";
export { PushSource } from "./api/push-source.js";
export type { Source } from "./api/source.js";
export type { SourceContext, SourceFunction } from "./api/source-function.js";
export type { SourceInput, WebReadable } from "./api/sources.js";
export {
  type AggregatingState,
  AggregatingStateDescriptor,
  type ListState,
  ListStateDescriptor,
  type MapState,
  MapStateDescriptor,
  type ReadonlyMapState,
  ReducingStateDescriptor,
  type StateDescriptor,
  type ValueState,
  ValueStateDescriptor,
} from "./api/state.js";
export type { NodeWritable, WebWritable } from "./api/stream-sinks.js";
export {
  type HarnessOptions,
  type Retained,
  TestHarness,
  type TestInput,
  type TestOutput,
} from "./api/test-harness.js";
export type { Duration, Instant } from "./api/time.js";
export {
  type OnMergeContext,
  type Trigger,
  type TriggerAnswer,
  type TriggerContext,
  type TriggerLike,
  TriggerResult,
} from "./api/trigger.js";
export type {
  WatermarkGenerator,
  WatermarkOutput,
  WatermarkStrategy,
} from "./api/watermark-strategy.js";
export type {
  CoGroupedWindows,
  JoinedEqualTo,
  JoinedStreams,
  JoinedWhere,
  JoinedWindows,
  Tagged,
  TwoSidedKind,
  TwoSidedWindowing,
  TwoSidedWindows,
} from "./api/window-join.js";
export type { WindowedStream } from "./api/windowed-stream.js";
export { GlobalWindow, TimeWindow, type TypeSerializer, type Window } from "./api/windows.js";
export type { StorableClass } from "./checkpoints/classes.js";
export { JobError } from "./errors.js";
export type { Explanation, PictureOptions, Pictures } from "./explain/pictures.js";
export { MAX_TIME, MIN_TIME, type Millis } from "./time/timestamps.js";

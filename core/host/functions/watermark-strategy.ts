import type { Duration, Instant } from "../../base/time/durations.js";

/** How records get their timestamps, and a stream its watermarks. */
export type WatermarkStrategy<T> = {
  /** Gives a record's timestamp. Without this, records keep the ones that they have. */
  readonly timestamp?: (record: T, previous: number | undefined) => Instant;
  /** After this long without a record, the stream stops holding back those that it meets. */
  readonly idleTimeout?: Duration;
} & (
  | {
      /** How far a record may lag behind the highest timestamp so far. The default is 0. */
      readonly outOfOrderness?: Duration;
      readonly generator?: undefined;
    }
  | {
      /** Makes your own generator for each run. With `"none"`, only the end of input is a watermark. */
      readonly generator: (() => WatermarkGenerator<T>) | "none";
      readonly outOfOrderness?: undefined;
    }
);

/** Decides on watermarks, record by record or periodically. */
export interface WatermarkGenerator<T> {
  /** What it emits follows the record. The timestamp is `MIN_TIME` for a record that has none. */
  onEvent?: (record: T, timestamp: number, output: WatermarkOutput) => void;
  /** Called as often as `recordsPerWatermark` and `watermarkInterval` say. */
  onPeriodicEmit?: (output: WatermarkOutput) => void;
}

/** Takes what a {@link WatermarkGenerator} decides. */
export interface WatermarkOutput {
  /** Has no effect unless it is higher than the last. */
  emitWatermark(watermark: Instant): void;
  markIdle(): void;
  markActive(): void;
}

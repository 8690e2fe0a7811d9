import { checkInstance, checkOptions } from "../../base/arguments.js";
import { JobError } from "../../base/errors.js";
import { brief } from "../../base/operator-error.js";
import { type Duration, millisOf } from "../../base/time/durations.js";
import {
  FileWriter,
  type WriterSpec,
  type WriterState,
} from "../../connectors/files/file-writer.js";
import type { RecordContext, RuntimeContext } from "../../host/functions/contexts.js";
import type { SinkFunction } from "../../host/functions/functions.js";
import { ENDPOINT } from "../../host/stages/node.js";
import type { SnapshotContext } from "../../io/connector.js";
import { type Location, localPath } from "../../io/disk/paths.js";
import { A_FORMAT, FileFormat } from "./file-formats.js";

/** Names buckets after the time of writing. */
export interface DateTimeBuckets {
  /** In the letters of Java's `DateTimeFormatter`, such as `"yyyy-MM-dd--HH"`. */
  readonly pattern: string;
  /** Such as `"Europe/Paris"` or `"GMT-08:00"`. The default is the machine's. */
  readonly timeZone?: string;
}

/** Chooses each record's folder inside the sink's. With `"none"`, that is the sink's own. */
export type BucketAssigner<T> =
  "none" | DateTimeBuckets | ((record: T, context: RecordContext) => string);

/** A part is complete at whichever of these it reaches first. */
export interface RollingPolicy {
  /** The record that takes a part past this is its last. The default is 128 MiB. */
  readonly maxPartBytes?: number;
  /** The age of a part. The default is a minute. */
  readonly rolloverInterval?: Duration;
  /** The time without a record. The default is a minute. */
  readonly inactivityInterval?: Duration;
}

/** The options of a {@link FileSink}. The defaults are Flink's. */
export interface FileSinkOptions<T> {
  /** The default is a folder for each hour: `{ pattern: "yyyy-MM-dd--HH" }`. */
  readonly bucketAssigner?: BucketAssigner<T>;
  /** With `"onCheckpoint"`, each checkpoint completes all parts. */
  readonly rollingPolicy?: RollingPolicy | "onCheckpoint";
  /** How often the rolling policy's times are checked. The default is a minute. */
  readonly bucketCheckInterval?: Duration;
  /** The default is `"part"`. */
  readonly partPrefix?: string;
  /** Such as `".csv"`. There is none by default. */
  readonly partSuffix?: string;
}

const MOST_HELD = 1000;
const FLUSH_INTERVAL = 200;

/**
 * Writes part files into buckets. Give it to `addSink`. A part is hidden until it rolls or the
 * input ends, so a job that fails leaves no incomplete part in sight. If the job takes checkpoints,
 * it stays hidden until the next one, so a job that is restored writes each record once.
 */
export class FileSink<T> implements SinkFunction<T> {
  readonly #spec: WriterSpec;
  readonly #checkRecord: (record: T) => void;
  readonly #bucketOf: ((record: T, context: RecordContext) => string) | undefined;
  #writer: FileWriter;
  #restored: WriterState | undefined;
  #records: T[] = [];
  #buckets: string[] = [];
  #timer: ReturnType<typeof setInterval> | undefined;
  /** What went wrong in the timer, where nobody could be told. */
  #failure: { error: unknown } | undefined;

  constructor(format: FileFormat<T>, folder: Location, options: FileSinkOptions<T> = {}) {
    checkInstance(format, FileFormat, A_FORMAT);
    this.#spec = { ...settingsOf(options), format: format.spec, folder: localPath(folder) };
    this.#checkRecord = format.checkRecord;
    const { bucketAssigner } = options;
    this.#bucketOf = typeof bucketAssigner === "function" ? bucketAssigner : undefined;
    this.#writer = new FileWriter(this.#spec);
  }

  /** @internal */
  get [ENDPOINT](): string {
    return this.#spec.folder;
  }

  /** Called by the job. */
  open(context?: RuntimeContext): void {
    // It is opened once for each stream that it serves.
    if (!this.#timer) {
      const awaitsCheckpoints = context?.isCheckpointingEnabled;
      const restored = this.#restored;
      this.#restored = undefined;
      this.#writer = new FileWriter({ ...this.#spec, awaitsCheckpoints });
      for (const note of restored ? this.#writer.restore(restored) : []) context?.note(note);
    }
    this.#timer ??= setInterval(() => {
      try {
        this.#flush();
      } catch (error) {
        this.#failure = { error };
      }
    }, FLUSH_INTERVAL).unref();
  }

  /** Called by the job. It is a property so that a stream of the wrong type is refused. */
  readonly invoke = (record: T, context: RecordContext): void => {
    if (this.#failure) throw this.#failure.error;
    this.#checkRecord(record);
    if (this.#bucketOf) {
      const bucket = this.#bucketOf(record, context);
      if (typeof bucket !== "string") {
        throw new JobError(`A bucket assigner must return a string, not ${brief(bucket)}.`);
      }
      this.#buckets.push(bucket);
    }
    if (this.#records.push(record) >= MOST_HELD) this.#flush();
  };

  /** Called by the job. */
  finish(): void {
    this.#flush();
    this.#writer.commit();
  }

  /** Called by the job. */
  snapshotState({ checkpointId, isLast }: SnapshotContext): unknown {
    this.#flush();
    return this.#writer.prepare(checkpointId, isLast);
  }

  /** Called by the job. */
  restoreState(state: unknown): void {
    this.#restored = state as WriterState;
  }

  /** Called by the job. */
  notifyCheckpointComplete(checkpointId: number): void {
    this.#writer.commitUpTo(checkpointId);
  }

  /** Called by the job. */
  close(): void {
    clearInterval(this.#timer);
    try {
      if (this.#records.length > 0) this.#flush();
    } finally {
      // The next job must not commit what this one left.
      this.#writer = new FileWriter(this.#spec);
      this.#timer = this.#failure = undefined;
    }
  }

  #flush(): void {
    const [records, buckets] = [this.#records, this.#buckets];
    this.#records = [];
    this.#buckets = [];
    if (this.#failure) throw this.#failure.error;
    this.#writer.write(records, Date.now(), this.#bucketOf && buckets);
  }
}

function settingsOf<T>(options: FileSinkOptions<T>): Omit<WriterSpec, "format" | "folder"> {
  checkOptions(options, [
    "bucketAssigner",
    "rollingPolicy",
    "bucketCheckInterval",
    "partPrefix",
    "partSuffix",
  ]);
  const { bucketAssigner = { pattern: "yyyy-MM-dd--HH" } } = options;
  const rollsOnCheckpoints = options.rollingPolicy === "onCheckpoint";
  const rollingPolicy =
    options.rollingPolicy === "onCheckpoint" ? {} : (options.rollingPolicy ?? {});
  checkOptions(rollingPolicy, ["maxPartBytes", "rolloverInterval", "inactivityInterval"]);
  const isByTime = bucketAssigner !== "none" && typeof bucketAssigner !== "function";
  if (isByTime) checkOptions(bucketAssigner, ["pattern", "timeZone"]);
  const { rolloverInterval = "1m", inactivityInterval = "1m" } = rollingPolicy;
  return {
    timeBuckets: isByTime ? bucketAssigner : undefined,
    rolling: rollsOnCheckpoints
      ? undefined
      : {
          maxPartBytes: rollingPolicy.maxPartBytes ?? 128 * 2 ** 20,
          rolloverInterval: millisOf(rolloverInterval, "The rollover interval"),
          inactivityInterval: millisOf(inactivityInterval, "The inactivity interval"),
        },
    bucketCheckInterval: millisOf(options.bucketCheckInterval ?? "1m", "The bucket check interval"),
    partPrefix: options.partPrefix ?? "part",
    partSuffix: options.partSuffix ?? "",
  };
}

/** Jobs that run in the test's own process, and fail where it wants them to. */
import { expect, onTestFinished, vi } from "vitest";
import { folderWith } from "../../connectors/test-support/folder.js";
import { CheckpointFolder } from "../../entries/files/index.js";
import {
  type CheckpointOptions,
  type DataStream,
  type EnvironmentOptions,
  StreamExecutionEnvironment,
} from "../../index.js";

export const RESTART_AT_ONCE = { type: "fixed-delay", attempts: 1e6, delay: 0 } as const;

/** Each record is a batch and moves the clock by a second, so a checkpoint follows it. */
export class PacedJob {
  readonly notes: string[] = [];
  readonly env: StreamExecutionEnvironment;
  /** Fails on this record, before the job sees it. */
  crashesOn: unknown = Symbol();
  /** Fails right after a checkpoint, once it has read so many records since its last failure. */
  crashesAfter = Number.POSITIVE_INFINITY;
  #read = 0;

  constructor(options: EnvironmentOptions = {}) {
    if (!vi.isFakeTimers()) vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => void vi.useRealTimers());
    const onNote = (text: string) => void this.notes.push(text);
    const usual = { recordsPerWatermark: 1, hints: false, onNote };
    this.env = new StreamExecutionEnvironment({ ...usual, ...options });
  }

  from<T>(records: Iterable<T>): DataStream<T> {
    return this.paced(this.env.from(records));
  }

  paced<T>(stream: DataStream<T>): DataStream<T> {
    return stream.map({
      map: (record: T) => {
        if (record === this.crashesOn) throw new Error("crash");
        this.#read++;
        vi.setSystemTime(Date.now() + 1000);
        return record;
      },
      notifyCheckpointComplete: () => {
        if (this.#read < this.crashesAfter) return;
        this.#read = 0;
        throw new Error("crash");
      },
    });
  }
}

export type Build<R = unknown> = (job: PacedJob) => { collect(): Promise<R[]> };

/** What a job gives when it is restored after every `crashesAfter` records. */
export async function restoredOften<R>(
  build: Build<R>,
  { crashesAfter = 1, ...options }: CheckpointOptions & { crashesAfter?: number } = {},
): Promise<R[]> {
  const checkpoints = { interval: 10, ...options };
  const job = new PacedJob({ checkpoints, restartStrategy: RESTART_AT_ONCE });
  job.crashesAfter = crashesAfter;
  const results = await build(job).collect();
  expect(job.notes.join()).toContain("restarts from checkpoint");
  return results;
}

export const undisturbed = <R>(build: Build<R>) => build(new PacedJob()).collect();

/** A checkpoint folder, and the runs that use it one after another. */
export class SavedRuns {
  readonly folder = folderWith();
  /** Of the latest run. */
  notes: string[] = [];

  job(restore: boolean | string, options: CheckpointOptions = {}): PacedJob {
    const folder = new CheckpointFolder(this.folder, { restore });
    const job = new PacedJob({ checkpoints: { interval: 10, folder, ...options } });
    this.notes = job.notes;
    return job;
  }

  async crash(build: Build, on: unknown, options?: CheckpointOptions): Promise<this> {
    const job = this.job(false, options);
    job.crashesOn = on;
    await expect(build(job).collect()).rejects.toThrow("crash");
    return this;
  }

  resume<R>(build: Build<R>, options?: CheckpointOptions): Promise<R[]> {
    return build(this.job(true, options)).collect();
  }
}

/**
 * Ends a job again and again at seeded moments, and resumes it each time.
 *
 * The job restores from its checkpoint folder whenever it starts. It prints `at N` as it comes to
 * record N of its input, every so many records. At its end it prints `done` and reads standard input,
 * so that even the latest moment finds it alive. Moments go by that progress, not by the clock, so
 * they cover the whole run on a machine of any speed.
 */
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { expect } from "vitest";
import type { Running } from "./command.js";

/** `EBBTIDE_TEST_KILLS=50` gives the long version of a test. */
export const killsOr = (short: number) => Number(process.env.EBBTIDE_TEST_KILLS ?? short);
/** Enough for the long version on a busy machine. */
export const KILL_TIMEOUT = 120_000 + killsOr(0) * 20_000;

export interface Ordeal {
  start(): Running;
  /** How many records `at N` counts up to. */
  readonly records: number;
  readonly times: number;
  readonly seed: number;
  /** Makes the job end, and waits for that. The default is SIGKILL. */
  disturb?(job: Running): Promise<void>;
  /** Runs after each end, such as to check what is committed so far. */
  afterEach?(): unknown;
}

/** This share of the moments comes while the job starts and restores. */
const WHILE_STARTING = 0.2;
/** Spreads the moments over the phases of a checkpoint. */
const MOST_DELAY_MILLIS = 30;

/** Numbers from 0 up to 1, by Park and Miller's generator. */
export function seeded(seed: number): () => number {
  const modulus = 2 ** 31 - 1;
  let state = ((seed + 1) * 1_000_003) % modulus;
  return () => {
    state = (state * 48_271) % modulus;
    return state / modulus;
  };
}

export async function kill(job: Running): Promise<void> {
  job.child.kill("SIGKILL");
  const { status, stderr } = await job.outcome;
  expect(status, stderr).toBe("SIGKILL");
}

/** Ends with a run that nothing disturbs. Gives what each run wrote to standard error. */
export async function disturbAndResume(ordeal: Ordeal): Promise<string[]> {
  const { records, times, disturb = kill } = ordeal;
  const random = seeded(ordeal.seed);
  const positions = Array.from({ length: times }, () => random() * records).sort((a, b) => a - b);
  const notes: string[] = [];
  let startMillis = 0;
  for (const position of positions) {
    const [isEarly, share] = [random() < WHILE_STARTING, random()];
    const startedAt = performance.now();
    const job = ordeal.start();
    if (isEarly && startMillis > 0) {
      await setTimeout(startMillis * (0.5 + share / 2));
    } else {
      const progress = new Progress(job);
      await progress.reaches(0);
      startMillis = performance.now() - startedAt;
      await progress.reaches(position);
      await setTimeout(share * MOST_DELAY_MILLIS);
    }
    await disturb(job);
    notes.push((await job.outcome).stderr);
    await ordeal.afterEach?.();
  }
  const { status, stderr } = await ordeal.start().finish();
  expect(status, stderr).toBe(0);
  return [...notes, stderr];
}

export class Progress {
  #position = -1;

  constructor(private readonly job: Running) {
    let rest = "";
    job.child.stdout.on("data", (text) => {
      const lines = (rest + text).split("\n");
      rest = lines.pop() as string;
      for (const line of lines) {
        const at = line === "done" ? Infinity : Number(/^at (\d+)$/.exec(line)?.[1] ?? -1);
        this.#position = Math.max(this.#position, at);
      }
    });
  }

  async reaches(position: number): Promise<void> {
    const { child, outcome } = this.job;
    while (this.#position < position) {
      const ended = await Promise.race([once(child.stdout, "data"), outcome]);
      if ("status" in ended) throw new Error(`The job ended by itself:\n${ended.stderr}`);
    }
  }
}

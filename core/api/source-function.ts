import { methodOf, optionalMethodOf } from "../base/arguments.js";
import { type Duration, type Instant, LONGEST_DELAY, millisOf } from "../base/time/durations.js";
import { checkDuration } from "../base/time/timestamps.js";
import { JobError } from "../engine/index.js";
import type { RichFunction } from "../host/functions/functions.js";
import type { Feed } from "../host/stages/live-stage.js";
import type { Operation } from "../host/stages/node.js";
import { PushSource } from "./push-source.js";
import { liveSource } from "./sources.js";

/** Given to a source's `run`. Its promises reject once the job is over, which ends an endless loop. */
export interface SourceContext<T> {
  /** Await it in a loop: it resolves when the job has room for more. */
  collect(record: T, timestamp?: Instant): Promise<void>;
  emitWatermark(watermark: Instant): void;
  /** Until its next record or watermark, this source does not hold back the streams that it meets. */
  markIdle(): void;
  sleep(duration: Duration): Promise<void>;
  /** Aborts when the job is over. */
  readonly signal: AbortSignal;
}

/** A source that produces records in its own time. The input ends when `run` does. */
export interface SourceFunction<T> extends RichFunction {
  run: (context: SourceContext<T>) => unknown;
  /** Called if the job stops while `run` is still going. */
  cancel?: () => void;
}

/** Past this many waiting records, a source is taken to be looping without `await`. */
const MOST_UNAWAITED = 1_000_000;

export function functionSource<T>(fn: SourceFunction<T> | SourceFunction<T>["run"]): Operation {
  const run = methodOf(fn, "run");
  const cancel = optionalMethodOf(fn, "cancel");
  let undoCancel = () => {};
  const stop = () => {
    let outcome: unknown;
    undoCancel = undoable(fn, () => {
      outcome = cancel?.();
    });
    return outcome;
  };
  return liveSource((signal) => {
    // Still cancelled, it would end at once after a restart, as if its input were complete.
    undoCancel();
    return start(run, stop, signal);
  }, fn);
}

/** Makes a change, and gives a function that puts back the fields of `owner` that it changed. */
function undoable(owner: object, change: () => void): () => void {
  const fields = owner as Record<string, unknown>;
  const before = { ...fields };
  change();
  const changed = Object.entries(fields).filter(([name, value]) => value !== before[name]);
  return () => {
    for (const [name, value] of changed.splice(0))
      if (fields[name] === value) fields[name] = before[name];
  };
}

function start<T>(run: SourceFunction<T>["run"], cancel: () => unknown, signal: AbortSignal): Feed {
  const source = new PushSource<T>();
  const context: SourceContext<T> = {
    collect(record, timestamp) {
      if (source.inbox.size < MOST_UNAWAITED) return source.push(record, timestamp);
      throw new JobError(
        "A million records of this source are waiting. Write `await context.collect(record)`, so " +
          "that the job can run.",
      );
    },
    emitWatermark: (watermark) => source.emitWatermark(watermark),
    markIdle: () => source.markIdle(),
    sleep: (duration) => sleep(millisOf(duration, "The time to sleep"), signal),
    signal,
  };
  let isRunning = true;
  (async () => {
    try {
      await run(context);
      source.end();
    } catch (error) {
      source.fail(error);
    }
    isRunning = false;
  })();
  return { inbox: source.inbox, stop: () => (isRunning ? cancel() : undefined) };
}

async function sleep(millis: number, signal: AbortSignal): Promise<void> {
  checkDuration("The time to sleep", Math.ceil(millis), 0);
  signal.throwIfAborted();
  await new Promise<void>((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, Math.min(millis, LONGEST_DELAY));
    signal.addEventListener("abort", wake);
  });
  signal.throwIfAborted();
  if (millis > LONGEST_DELAY) await sleep(millis - LONGEST_DELAY, signal);
}

import { JobError } from "../../engine/index.js";
import type { Emit } from "../stages/node.js";
import { MOST_WAITING } from "../stages/sink.js";
import { runToEnd } from "./event-loop.js";
import type { Runnable } from "./recovering-job.js";

/** Hands a job's results to a `for await` loop. The job pauses while the loop is behind. */
export async function* resultsOf<T>(
  makeJob: (sink: Emit<T>) => Runnable,
  signal?: AbortSignal,
): AsyncGenerator<T, void, undefined> {
  let waiting: T[] = [];
  let isOver = false;
  let onNews: (() => void) | null = null;
  const job = makeJob((record) => {
    if (waiting.push(record) === 1) onNews?.();
  });
  job.backlogs.push({
    get isFull() {
      return waiting.length >= MOST_WAITING;
    },
    isBusy: false,
  });
  const outcome = runToEnd(job, signal)
    .then(
      () => null,
      (error: unknown) => ({ error }),
    )
    .finally(() => {
      isOver = true;
      onNews?.();
    });

  const left = new JobError("The job has ended, since its results are no longer read.");
  let hasReadAll = false;
  try {
    while (waiting.length > 0 || !isOver) {
      if (waiting.length === 0) {
        await new Promise<void>((resolve) => {
          onNews = resolve;
        });
      }
      const taken = waiting;
      waiting = [];
      job.wake();
      for (const record of taken) {
        signal?.throwIfAborted();
        yield record;
      }
    }
    hasReadAll = true;
  } finally {
    if (!hasReadAll) job.fail(left);
    await outcome;
  }
  const failure = await outcome;
  if (failure) throw failure.error;
}

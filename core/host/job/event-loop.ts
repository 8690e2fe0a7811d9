/** Runs a job on the event loop, in Node or a browser. */
import { LONGEST_DELAY } from "../../base/time/durations.js";
import type { Runnable } from "./recovering-job.js";

export async function runToEnd(job: Runnable, signal?: AbortSignal): Promise<void> {
  const abort = () => job.fail(signal?.reason);
  if (signal?.aborted) abort();
  signal?.addEventListener("abort", abort);
  try {
    for (const until of job.run()) {
      const delay = until - job.now();
      if (delay > 0) await wakingOf(job, delay);
      // Also after a waking, so that a fast producer fills a batch and timers get their turn.
      await nextTurn();
    }
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}

function wakingOf(job: Runnable, delay: number): Promise<void> {
  return new Promise((resolve) => {
    const wake = () => {
      job.onWake = null;
      clearTimeout(timer);
      resolve();
    };
    const timer = setTimeout(wake, Math.min(delay, LONGEST_DELAY));
    job.onWake = wake;
  });
}

/** Browsers have no `setImmediate`, and make `setTimeout` wait 4 ms. */
function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof setImmediate === "function") {
      setImmediate(resolve);
      return;
    }
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

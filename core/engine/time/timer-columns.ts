/**
 * Timers as columns of a table whose rows are their owners. For each domain, one column counts each
 * row's timers, and two more list the timers of all rows in turn. Nothing is sorted, so it is O(n).
 */
import type { Numbers } from "../protocol/snapshot.js";
import { TimeDomain } from "./timer-queue.js";
import type { TimerService } from "./timer-service.js";

const COLUMNS = [
  [TimeDomain.EventTime, "eventTimers"],
  [TimeDomain.ProcessingTime, "processingTimers"],
] as const;

/** `owners` rises, and has every owner of a timer. */
export function timerColumns(timers: TimerService, owners: Int32Array): Numbers {
  const columns: Numbers = {};
  for (const [domain, name] of COLUMNS) {
    const queue = timers.queue(domain);
    if (queue.size === 0) continue;
    const places = new Int32Array(owners[owners.length - 1] + 1);
    queue.forEach((owner) => {
      places[owner]++;
    });
    const counts = new Float64Array(owners.length);
    for (let row = 0, place = 0; row < owners.length; row++) {
      counts[row] = places[owners[row]];
      places[owners[row]] = place;
      place += counts[row];
    }
    const times = new Float64Array(queue.size);
    const order = new Float64Array(queue.size);
    queue.forEach((owner, time, rank) => {
      times[places[owner]] = time;
      order[places[owner]++] = rank;
    });
    Object.assign(columns, { [name]: counts, [`${name}.time`]: times, [`${name}.order`]: order });
  }
  return columns;
}

export function restoreTimers(timers: TimerService, owners: Int32Array, columns: Numbers): void {
  for (const [domain, name] of COLUMNS) {
    const { [name]: counts, [`${name}.time`]: times, [`${name}.order`]: order } = columns;
    for (let row = 0, at = 0; counts && row < owners.length; row++) {
      for (const end = at + counts[row]; at < end; at++) {
        timers.restore(domain, owners[row], times[at], order[at]);
      }
    }
  }
}

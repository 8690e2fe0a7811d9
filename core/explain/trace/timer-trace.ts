import type { Millis } from "../../base/time/timestamps.js";
import type { TimerListener } from "../../engine/operator/listeners.js";
import type { Columns } from "../../engine/protocol/protocol.js";
import type { TimeDomain } from "../../engine/time/timer-queue.js";
import { DELETE_TIMER } from "../../engine/time/timer-service.js";
import type { StageTrace } from "./stage-trace.js";
import type { TimerCall, TimerRun } from "./steps.js";

const MOST_CALLS_PER_STEP = 24;

/** Follows each timer that a kept record sets, and those that it sets in turn. */
export class TimerTrace implements TimerListener {
  /** By key id, which a pending timer keeps from going to another key. */
  readonly #pending = new Map<number, Map<string, TimerCall>>();
  #running: TimerRun | null = null;

  constructor(private readonly trace: StageTrace) {}

  reported({ ints, times }: Columns): void {
    const { inHand, isKept } = this.trace;
    const step = inHand ? (isKept ? inHand : null) : this.#running;
    this.#running = null;
    for (let i = 0; i < times.length; i++) {
      const [entry, owner] = [ints[2 * i], ints[2 * i + 1]];
      const timer = { domain: (entry & 1) as TimeDomain, time: times[i] };
      const by = step && step.calls.length < MOST_CALLS_PER_STEP ? step : null;
      if (entry & DELETE_TIMER) {
        const undoes = this.#take(timer.domain, owner, timer.time);
        by?.calls.push({ ...timer, effect: undoes ? "delete" : "miss", by, undoes });
      } else if (by) {
        const own = this.#pending.get(owner) ?? new Map<string, TimerCall>();
        const name = nameOf(timer.domain, timer.time);
        const call: TimerCall = { ...timer, effect: own.has(name) ? "repeat" : "set", by };
        by.calls.push(call);
        if (call.effect === "set") this.#pending.set(owner, own.set(name, call));
      }
    }
  }

  singlesOut(owner: number): boolean {
    return this.#pending.has(owner);
  }

  sending(domain: TimeDomain, owner: number, time: Millis): void {
    const { trace } = this;
    const timer = this.#take(domain, owner, time);
    if (!timer || !trace.hasRoomForOutcomes) {
      trace.stopCapturing();
      return;
    }
    const { lane } = timer.by;
    const output = trace.capture();
    this.#running = { kind: "timer", ...trace.moment, lane, timer, output, calls: [] };
    trace.steps.push(this.#running);
  }

  ran(count: number): void {
    this.trace.totals.timers += count;
  }

  #take(domain: TimeDomain, owner: number, time: Millis): TimerCall | undefined {
    const own = this.#pending.get(owner);
    const call = own?.get(nameOf(domain, time));
    own?.delete(nameOf(domain, time));
    if (own?.size === 0) this.#pending.delete(owner);
    return call;
  }
}

function nameOf(domain: TimeDomain, time: Millis): string {
  return `${domain} ${time}`;
}

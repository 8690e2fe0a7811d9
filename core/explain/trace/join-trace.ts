import { NONE } from "../../base/collections/columns.js";
import type { JoinListener } from "../../engine/operator/listeners.js";
import type { StageTrace } from "./stage-trace.js";
import type { Arrival } from "./steps.js";

/** Follows each kept record of an interval join, until the join lets go of it. */
export class JoinTrace implements JoinListener {
  readonly #bySlot = new Map<number, Arrival>();

  constructor(private readonly trace: StageTrace) {}

  stored(slot: number): void {
    if (this.trace.isKept) this.#bySlot.set(slot, this.trace.inHand as Arrival);
  }

  paired(slot: number, other: number): void {
    const { trace } = this;
    trace.totals[other === NONE ? "alone" : "pairs"]++;
    const record = this.#bySlot.get(slot);
    const partner = other === NONE ? null : this.#bySlot.get(other);
    if (record && partner !== undefined && trace.hasRoomForOutcomes) {
      trace.steps.push({ kind: "pair", ...trace.moment, record, partner, output: trace.capture() });
    } else {
      trace.stopCapturing();
    }
  }

  expired(slot: number): void {
    const { trace } = this;
    const record = this.#bySlot.get(slot);
    this.#bySlot.delete(slot);
    if (!record) return;
    const last = trace.steps.at(-1);
    if (last?.kind === "pair" && last.record === record && !last.partner) return;
    if (last?.kind === "expiry") last.records.push(record);
    else if (trace.hasRoomForOutcomes) {
      trace.steps.push({ kind: "expiry", ...trace.moment, records: [record] });
    }
  }
}

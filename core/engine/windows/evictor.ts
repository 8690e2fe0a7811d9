import { NONE } from "../../base/collections/columns.js";
import { type Millis, NO_TIMESTAMP } from "../../base/time/timestamps.js";
import type { EvictorSpec } from "../graph/graph.js";
import type { OperatorContext, Task } from "../operator/operator.js";
import { Comparison, Op, WindowAction } from "../protocol/protocol.js";
import type { Contents } from "./contents.js";
import type { Panes } from "./panes.js";
import { TriggerResult } from "./triggers.js";

/** Fires a window as Flink's EvictingWindowOperator does. What is evicted is gone for good. */
export class Evictor {
  constructor(
    private readonly spec: EvictorSpec,
    private readonly context: OperatorContext,
    private readonly panes: Panes,
    private readonly contents: Contents,
  ) {}

  *fire(pane: number, result: TriggerResult, timestamp: Millis): Task {
    if (this.panes.slotOf(pane) === NONE) return;
    yield* this.#evict(pane, false);
    this.contents.act(pane, WindowAction.Fire, timestamp);
    yield* this.#evict(pane, true);
    if (result & TriggerResult.Purge || this.contents.timestampsOf(pane).length === 0) {
      this.contents.act(pane, WindowAction.Purge, timestamp);
    }
  }

  *#evict(pane: number, after: boolean): Task {
    if (this.spec.kind !== "host" && this.spec.after !== after) return;
    const kept = yield* this.#placesToKeep(pane, after);
    if (kept.length < this.contents.timestampsOf(pane).length) this.contents.retain(pane, kept);
  }

  *#placesToKeep(pane: number, after: boolean): Task<readonly number[]> {
    const { spec, panes } = this;
    const { job, stage } = this.context;
    const timestamps = this.contents.timestampsOf(pane);
    const places = [...timestamps.keys()];
    switch (spec.kind) {
      case "count":
        return places.slice(Math.max(0, places.length - spec.count));
      case "time": {
        if (timestamps[0] === NO_TIMESTAMP) return places;
        const cutoff = timestamps.reduce((a, b) => Math.max(a, b)) - spec.size;
        return places.filter((place) => timestamps[place] > cutoff);
      }
      case "delta": {
        job.commands.command(Op.CompareDeltas, stage).int(panes.slotOf(pane));
        const [{ ints }] = yield;
        return places.filter((place) => ints[place] === Comparison.Below);
      }
      case "host": {
        const call = job.commands.command(Op.CallEvictor, stage);
        call.int(Number(after)).int(panes.slotOf(pane)).int(panes.keyOf(pane));
        call.time(panes.startOf(pane)).time(panes.lastOf(pane));
        for (const timestamp of timestamps) call.time(timestamp);
        const [{ ints }] = yield;
        return [...ints];
      }
    }
  }
}

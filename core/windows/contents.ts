import { NONE } from "../collections/columns.js";
import type { OperatorContext } from "../runtime/operator.js";
import { Op, WindowAction } from "../runtime/protocol.js";
import { Slots } from "../runtime/slots.js";
import type { Millis } from "../time/timestamps.js";
import type { Panes } from "./panes.js";

const INTS_PER_ACT = 3;

/** Tells the host what to do with windows' contents, which it keeps in numbered slots. */
export class Contents {
  readonly #context: OperatorContext;
  readonly #panes: Panes;
  readonly #slots: Slots;
  /** By slot, the timestamps of its records. Only an evictor needs them. */
  readonly #timestamps: Millis[][] | null;
  #lastAct = { row: NONE, pane: NONE, actions: 0 };

  constructor(context: OperatorContext, panes: Panes, keepsTimestamps: boolean) {
    this.#slots = new Slots(context);
    this.#timestamps = keepsTimestamps ? [] : null;
    this.#context = context;
    this.#panes = panes;
  }

  add(pane: number, record: number, timestamp: Millis): void {
    let slot = this.#panes.slotOf(pane);
    if (slot === NONE) slot = this.#open(pane);
    this.#context.job.commands.row(Op.Add, this.#context.stage).int(record).int(slot);
    this.#timestamps?.[slot].push(timestamp);
  }

  timestampsOf(pane: number): readonly Millis[] {
    return this.#timestamps?.[this.#panes.slotOf(pane)] ?? [];
  }

  /** Gives a pane the next slot, which the host has filled from a checkpoint. */
  restore(pane: number, timestamps: Iterable<Millis>): void {
    const slot = this.#open(pane);
    if (this.#timestamps) this.#timestamps[slot] = [...timestamps];
  }

  /** Keeps only the records at these places. */
  retain(pane: number, places: Iterable<number>): void {
    const { job, stage } = this.#context;
    const slot = this.#panes.slotOf(pane);
    const before = this.timestampsOf(pane);
    const kept: Millis[] = [];
    job.commands.command(Op.Retain, stage).int(slot);
    for (const place of places) {
      job.commands.int(place);
      kept.push(before[place]);
    }
    if (this.#timestamps) this.#timestamps[slot] = kept;
  }

  /** Puts the contents of `from` behind those of `into`. */
  move(from: number, into: number): void {
    const moved = this.#panes.slotOf(from);
    if (moved === NONE) return;
    const kept = this.#panes.slotOf(into);
    if (kept === NONE) {
      this.#panes.setSlot(into, moved);
    } else {
      this.#context.job.commands.row(Op.Merge, this.#context.stage).int(kept).int(moved);
      if (this.#timestamps)
        this.#timestamps[kept] = this.#timestamps[kept].concat(this.#timestamps[moved]);
      this.#slots.release(moved);
    }
    this.#panes.setSlot(from, NONE);
  }

  /** Carries out `WindowAction` flags. A window with no contents has nothing to fire or purge. */
  act(pane: number, wanted: number, timestamp: Millis): void {
    const panes = this.#panes;
    const slot = panes.slotOf(pane);
    const actions = slot === NONE ? wanted & ~(WindowAction.Fire | WindowAction.Purge) : wanted;
    if (actions === 0) return;
    this.#write(pane, actions, timestamp);
    if (actions & WindowAction.Purge) {
      this.#slots.release(slot);
      panes.setSlot(pane, NONE);
    }
  }

  /** Firing and clean-up mostly come together; one row for both halves the host's loop. */
  #write(pane: number, actions: number, timestamp: Millis): void {
    const { job, stage, outlet } = this.#context;
    const panes = this.#panes;
    const previous = this.#lastAct;
    const lowestFlag = actions & -actions;
    const followsOn = previous.row === job.commands.rowsWritten && previous.pane === pane;
    if (followsOn && lowestFlag > previous.actions) {
      job.commands.addFlags(INTS_PER_ACT, actions);
    } else {
      job.commands.row(Op.Act, stage).int(actions).int(panes.slotOf(pane)).int(panes.keyOf(pane));
      job.commands.time(panes.startOf(pane)).time(panes.lastOf(pane)).time(timestamp);
      outlet.mayEmit(1);
    }
    // A forgotten pane's id may go to another window, whose row must be its own.
    previous.row = actions & WindowAction.Forget ? NONE : job.commands.rowsWritten;
    previous.pane = pane;
    previous.actions = actions;
  }

  #open(pane: number): number {
    const slot = this.#slots.take();
    if (this.#timestamps) this.#timestamps[slot] = [];
    this.#panes.setSlot(pane, slot);
    return slot;
  }
}

import { type Columns, type Command, JobError, type Millis, Op } from "../../engine/index.js";
import type { Edge } from "../store/edge.js";
import { Stage, type StageSetup } from "./stage.js";

/** The user's parts of an asynchronous map. */
export interface AsyncMapping<T> {
  readonly invoke: (record: T, context: { readonly signal: AbortSignal }) => PromiseLike<unknown>;
  readonly ordered: boolean;
  readonly capacity: number;
  /** Infinite for none. */
  readonly timeout: Millis;
  readonly onTimeout?: (record: T) => unknown;
}

/** The calls between two marks. Results never cross a mark, so none is made late. */
interface Segment<T> {
  /** In the order of emission. Unordered calls only get here when they are done. */
  readonly queue: Call<T>[];
  unemitted: number;
  /** Passes on the marks behind the segment. */
  readonly closing: (() => void)[];
}

class Call<T> {
  isDone = false;
  result: unknown;
  #controller: AbortController | null = null;

  constructor(
    readonly record: T,
    readonly timestamp: Millis,
    readonly deadline: Millis,
    readonly segment: Segment<T>,
  ) {}

  /** Made on demand: a controller costs more than all the rest of a call. */
  get controller(): AbortController {
    this.#controller ??= new AbortController();
    return this.#controller;
  }
}

/**
 * Has many calls under way at once. The engine's marks wait here behind the calls that came before
 * them, and the engine leaves a mark pending for as long as the host has not noted it.
 */
export class AsyncStage<T> extends Stage {
  /** Calls that are under way, or done but not emitted. */
  size = 0;
  readonly #mapping: AsyncMapping<T>;
  readonly #segments: Segment<T>[] = [];
  /** In the order of their deadlines. */
  readonly #underWay = new Set<Call<T>>();

  constructor(setup: StageSetup, mapping: AsyncMapping<T>) {
    super(setup);
    this.#mapping = mapping;
    const { signal } = setup.job;
    signal.addEventListener("abort", () => {
      for (const call of this.#underWay) call.controller.abort(signal.reason);
      this.#underWay.clear();
    });
  }

  get hasRoom(): boolean {
    return this.size < this.#mapping.capacity;
  }

  get deadline(): Millis {
    return this.#underWay.values().next().value?.deadline ?? Number.POSITIVE_INFINITY;
  }

  /** Whether `emitReady` has anything to do. */
  get isReady(): boolean {
    return this.#segments[0]?.queue[0]?.isDone === true || this.deadline <= this.job.now();
  }

  /** Starts calls for as long as there is room. Returns the first record that is left. */
  launch({ values, timestamps }: Edge, from: number, to: number): number {
    let next = from;
    for (; next < to && this.hasRoom; next++) this.#launch(values[next] as T, timestamps[next]);
    return next;
  }

  emitReady(): void {
    this.#expire();
    for (let segment = this.#segments[0]; segment; segment = this.#segments[0]) {
      while (segment.queue[0]?.isDone) {
        const { result, timestamp } = segment.queue.shift() as Call<T>;
        segment.unemitted--;
        this.size--;
        this.timestamp = timestamp;
        this.outputs.main(result);
        // A mark must not overtake the records that are put off.
        if (this.overflow?.isFull) return;
      }
      if (segment.unemitted > 0) return;
      this.#segments.shift();
      for (const passOn of segment.closing) passOn();
    }
  }

  override obey(command: Command): Columns | null {
    const last = this.#segments.at(-1);
    if (!last || (command.op !== Op.Watermark && command.op !== Op.Mark))
      return super.obey(command);
    const kept = { ...command, times: command.times.slice() };
    last.closing.push(() => super.obey(kept));
    return null;
  }

  #launch(record: T, timestamp: Millis): void {
    const { invoke, ordered, timeout } = this.#mapping;
    let segment = this.#segments.at(-1);
    if (!segment || segment.closing.length > 0) {
      segment = { queue: [], unemitted: 0, closing: [] };
      this.#segments.push(segment);
    }
    const call = new Call(record, timestamp, this.job.now() + timeout, segment);
    if (ordered) segment.queue.push(call);
    segment.unemitted++;
    this.size++;
    this.#underWay.add(call);
    const context = {
      get signal() {
        return call.controller.signal;
      },
    };
    try {
      Promise.resolve(invoke(record, context)).then(
        (result) => this.#complete(call, result),
        (error) => this.#underWay.has(call) && this.job.fail(this.failedOn(error, record)),
      );
    } catch (error) {
      throw this.failedOn(error, record);
    }
  }

  #complete(call: Call<T>, result: unknown): void {
    if (!this.#underWay.delete(call)) return;
    call.isDone = true;
    call.result = result;
    if (!this.#mapping.ordered) call.segment.queue.push(call);
    this.job.wake();
  }

  #expire(): void {
    const { timeout, onTimeout } = this.#mapping;
    const now = this.job.now();
    for (const call of this.#underWay) {
      if (call.deadline > now) return;
      const reason = new JobError(
        `The call did not finish within ${timeout} ms. Raise \`timeout\`, or give \`onTimeout\` a ` +
          "result to use in its place.",
      );
      call.controller.abort(reason);
      try {
        if (!onTimeout) throw reason;
        this.#complete(call, onTimeout(call.record));
      } catch (error) {
        throw this.failedOn(error, call.record);
      }
    }
  }
}

import { failed } from "../../base/operator-error.js";
import { LONGEST_DELAY } from "../../base/time/durations.js";
import { type Millis, SourceStatus } from "../../engine/index.js";
import { SourceStage } from "./source-stages.js";
import type { StageSetup } from "./stage.js";

/** After a hold-up, a generator makes up for no more than this much of it. */
const MOST_MADE_UP: Millis = 100;

export class GeneratorStage extends SourceStage {
  readonly #generate: (index: number) => unknown;
  readonly #count: number;
  /** Between two records. 0 stands for no limit. */
  readonly #gap: Millis;
  #index = 0;
  /** Times count from the start, where a double still has room for a tiny gap. */
  #started: Millis = 0;
  #nextDue: Millis = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    setup: StageSetup,
    generate: (index: number) => unknown,
    count: number,
    perSecond?: number,
  ) {
    super(setup);
    this.#generate = generate;
    this.#count = count;
    this.#gap = perSecond ? 1000 / perSecond : 0;
  }

  override get hasUnreadRecords(): boolean {
    return this.status === SourceStatus.Open && this.job.now() - this.#started >= this.#nextDue;
  }

  override start(): void {
    this.#started = this.job.now();
  }

  read(most: number): number {
    const count = this.#ration(Math.min(most, this.#count - this.#index));
    const emit = this.outputs.main;
    try {
      for (let i = 0; i < count; i++) emit(this.#generate(this.#index++));
    } catch (error) {
      throw failed(error, this.name, `on index ${this.#index - 1}`);
    }
    if (this.#index >= this.#count) this.status = SourceStatus.Ended;
    return count;
  }

  snapshotState(): number {
    return this.#index;
  }

  restoreState(index: number): void {
    this.#index = Math.min(index, this.#count);
  }

  override stop(): void {
    clearTimeout(this.#timer);
  }

  /** How many of these records are due. Sees to it that the job is woken for the next. */
  #ration(wanted: number): number {
    if (this.#gap === 0) return wanted;
    const now = this.job.now() - this.#started;
    this.#nextDue = Math.max(this.#nextDue, now - MOST_MADE_UP);
    const due = Math.min(wanted, Math.floor((now - this.#nextDue) / this.#gap) + 1);
    this.#nextDue += due * this.#gap;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(
      () => this.job.wake(),
      Math.min(Math.ceil(Math.max(this.#nextDue - now, 0)), LONGEST_DELAY),
    );
    return due;
  }
}

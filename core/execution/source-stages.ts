import { failed } from "../api/errors.js";
import { type Millis, NO_TIMESTAMP, SourceStatus } from "../host.js";
import { type Inbox, Notice } from "../store/inbox.js";
import { Stage, type StageSetup } from "./stage.js";

export abstract class SourceStage extends Stage {
  /** What followed the records of the latest `read`. */
  status = SourceStatus.Open;
  watermark: Millis = 0;

  /** Whether a `read` would find anything, after one that found nothing. */
  get hasNews(): boolean {
    return false;
  }

  /** When a `read` may find something, for a source that does not wake the job. */
  get nextDue(): Millis {
    return Number.POSITIVE_INFINITY;
  }

  /** Called once all functions are open. */
  start(): void {}

  /** Called before the reads of each batch. Throws if the source has failed. */
  checkHealth(): void {}

  /** Emits up to `most` records, and returns how many. */
  abstract read(most: number): number;

  /** Called when the job is over. The job waits for a promise. */
  stop(): unknown {
    return undefined;
  }
}

export class ArrayStage extends SourceStage {
  readonly #values: readonly unknown[];
  #position = 0;

  constructor(setup: StageSetup, values: readonly unknown[]) {
    super(setup);
    this.#values = values;
  }

  read(most: number): number {
    const values = this.#values;
    const emit = this.outputs.main;
    const from = this.#position;
    const to = Math.min(from + most, values.length);
    for (let i = from; i < to; i++) emit(values[i]);
    this.#position = to;
    if (to >= values.length) this.status = SourceStatus.Ended;
    return Math.max(0, to - from);
  }
}

export class IteratorStage extends SourceStage {
  readonly #open: () => Iterator<unknown>;
  #iterator: Iterator<unknown> | null = null;

  constructor(setup: StageSetup, open: () => Iterator<unknown>) {
    super(setup);
    this.#open = open;
  }

  override start(): void {
    this.#iterator = this.#open();
  }

  read(most: number): number {
    const iterator = this.#iterator;
    if (!iterator) return 0;
    const emit = this.outputs.main;
    try {
      for (let count = 0; count < most; count++) {
        const next = iterator.next();
        if (next.done) {
          this.#iterator = null;
          this.status = SourceStatus.Ended;
          return count;
        }
        emit(next.value);
      }
    } catch (error) {
      throw failed(error, this.name, "while reading");
    }
    return most;
  }

  override stop(): void {
    this.#iterator?.return?.();
  }
}

/** Fills an inbox in its own time. */
export interface Feed {
  readonly inbox: Inbox;
  /** The job waits for a promise. */
  stop?(): unknown;
}

export class LiveStage extends SourceStage {
  readonly #open: (signal: AbortSignal) => Feed;
  #feed: Feed | null = null;

  constructor(setup: StageSetup, open: (signal: AbortSignal) => Feed) {
    super(setup);
    this.#open = open;
  }

  override get hasNews(): boolean {
    return this.#feed !== null && this.#feed.inbox.size > 0 && this.status !== SourceStatus.Ended;
  }

  override start(): void {
    this.#feed = this.#open(this.job.signal);
    this.#feed.inbox.onArrival = () => this.job.wake();
  }

  read(most: number): number {
    const { inbox } = this.#feed as Feed;
    const emit = this.outputs.main;
    let count = 0;
    this.status = SourceStatus.Open;
    for (; count < most && inbox.size > 0; count++) {
      const item = inbox.first;
      if (item instanceof Notice) {
        this.#heed(item, inbox);
        break;
      }
      this.timestamp = inbox.firstTime;
      inbox.removeFirst();
      emit(item);
    }
    this.timestamp = NO_TIMESTAMP;
    inbox.makeRoom();
    return count;
  }

  /** A `read` stops short of a failure, so that the records before it go through the whole job. */
  override checkHealth(): void {
    const item = this.#feed?.inbox.first;
    if (item instanceof Notice && item.failure) {
      throw failed(item.failure.error, this.name, "while reading");
    }
  }

  #heed(notice: Notice, inbox: Inbox): void {
    if (notice.failure) return;
    this.status = notice.status;
    this.watermark = inbox.firstTime;
    inbox.removeFirst();
  }

  override stop(): unknown {
    this.#feed?.inbox.close(this.job.signal.reason);
    return this.#feed?.stop?.();
  }
}

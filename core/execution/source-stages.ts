import type { Checkpointed, SnapshotContext } from "../api/checkpointed.js";
import { failed } from "../api/errors.js";
import { JobError, type Millis, NO_TIMESTAMP, SourceStatus } from "../host.js";
import { IDLE, Inbox, Notice, WATERMARK } from "../store/inbox.js";
import { Stage, type StageSetup, type Stores, type TableStore } from "./stage.js";

export abstract class SourceStage extends Stage {
  /** What followed the records of the latest `read`. */
  status = SourceStatus.Open;
  watermark: Millis = 0;
  /** It had ended by the checkpoint that the job starts from, so it will not be read. */
  hadEnded = false;

  /** Whether it goes on from where a checkpoint left it. */
  get isReplayable(): boolean {
    return "snapshotState" in this;
  }

  /** False if a restart would find its input used up. */
  get mayStartAgain(): boolean {
    return true;
  }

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

/** Where a source stands. An input that knows better than a count gives its own. */
type Position = { readonly records: number } | { readonly own: unknown };

function recordsBefore(position: Position): number {
  if ("records" in position) return position.records;
  throw new JobError("The checkpoint has the position of another kind of source.");
}

function tooShort(records: number): JobError {
  return new JobError(`The checkpoint is ${records} records into the input, which now has fewer.`);
}

function ownPosition(input: Checkpointed, context: SnapshotContext): Position {
  return { own: input.snapshotState?.(context) };
}

function moveTo(position: Position, input: Checkpointed): void {
  if ("own" in position && input.restoreState) input.restoreState(position.own);
  else throw new JobError("The checkpoint has the position of another kind of source.");
}

export class ArrayStage extends SourceStage {
  readonly #values: readonly unknown[];
  #position = 0;

  constructor(setup: StageSetup, values: readonly unknown[]) {
    super(setup);
    this.#values = values;
  }

  snapshotState(): Position {
    return { records: this.#position };
  }

  restoreState(position: Position): void {
    this.#position = recordsBefore(position);
    if (this.#position > this.#values.length) throw tooShort(this.#position);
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

/** An iterator that saves no position is taken to give the same records again, and is wound on. */
export class IteratorStage extends SourceStage {
  readonly #open: () => Iterator<unknown> & Checkpointed;
  readonly #isReusable: boolean;
  #iterator: Iterator<unknown> | null = null;
  #input: Checkpointed = {};
  #records = 0;
  #restored: Position | null = null;

  constructor(setup: StageSetup, open: () => Iterator<unknown>, isReusable = true) {
    super(setup);
    this.#open = open;
    this.#isReusable = isReusable;
  }

  override get mayStartAgain(): boolean {
    return this.#isReusable;
  }

  snapshotState(context: SnapshotContext): Position | null {
    if (this.hadEnded) return this.#restored;
    return this.#input.snapshotState
      ? ownPosition(this.#input, context)
      : { records: this.#records };
  }

  restoreState(position: Position): void {
    this.#restored = position;
  }

  override start(): void {
    if (this.hadEnded) return;
    const iterator = this.#open();
    this.#iterator = this.#input = iterator;
    if (!this.#restored) return;
    if (iterator.snapshotState) {
      moveTo(this.#restored, iterator);
      return;
    }
    for (const records = recordsBefore(this.#restored); this.#records < records; this.#records++) {
      if (iterator.next().done) throw tooShort(records);
    }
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
          this.#records += count;
          return count;
        }
        emit(next.value);
      }
    } catch (error) {
      throw failed(error, this.name, "while reading");
    }
    this.#records += most;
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

/** What a live source offers to checkpoints and restarts. */
export interface Replay {
  /** Its function saves the position after all that it has put into the inbox. */
  readonly savesPosition?: boolean;
  /** It can only be opened once. */
  readonly isUsedUp?: boolean;
}

export class LiveStage extends SourceStage {
  readonly #open: (signal: AbortSignal) => Feed;
  readonly #replay: Replay;
  #feed: Feed | null = null;
  /** What was waiting at the checkpoint. It is read before anything new. */
  readonly #restored = new Inbox();

  constructor(setup: StageSetup, open: (signal: AbortSignal) => Feed, replay: Replay = {}) {
    super(setup);
    this.#open = open;
    this.#replay = replay;
  }

  override get isReplayable(): boolean {
    return this.#replay.savesPosition === true || super.isReplayable;
  }

  override get mayStartAgain(): boolean {
    return !this.#replay.isUsedUp;
  }

  /** An end is not saved, since the source comes to it again. */
  override get stores(): Stores {
    const waiting: TableStore = {
      save: (kind) => {
        const rows = { value: [] as unknown[], time: [] as Millis[], status: [] as number[] };
        for (const [items, times] of [this.#restored.contents, this.#feed?.inbox.contents ?? []]) {
          for (const [index, item] of items?.entries() ?? []) {
            const status = item instanceof Notice ? item.status : SourceStatus.Open;
            if (status === SourceStatus.Ended) break;
            rows.value.push(item instanceof Notice ? null : item);
            rows.time.push((times as Millis[])[index]);
            rows.status.push(status);
          }
        }
        return rows.value.length > 0 ? [{ kind, rows }] : [];
      },
      restore: ({ rows }) => {
        for (const [row, status] of rows.status.entries()) {
          const notice = status === SourceStatus.Idle ? IDLE : WATERMARK;
          const item = status === SourceStatus.Open ? rows.value[row] : notice;
          this.#restored.put(item, rows.time[row] as Millis);
        }
      },
    };
    return { tables: { waiting: this.#replay.savesPosition ? waiting : null } };
  }

  get #inbox(): Inbox {
    return this.#restored.size > 0 || !this.#feed ? this.#restored : this.#feed.inbox;
  }

  override get hasNews(): boolean {
    return this.#inbox.size > 0 && this.status !== SourceStatus.Ended;
  }

  override start(): void {
    if (this.hadEnded) return;
    this.#feed = this.#open(this.job.signal);
    this.#feed.inbox.onArrival = () => this.job.wake();
  }

  read(most: number): number {
    const inbox = this.#inbox;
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
    const item = this.#inbox.first;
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

/** The source of records that arrive in their own time, and wait in an inbox. */
import { failed } from "../../base/operator-error.js";
import { JobError, type Millis, NO_TIMESTAMP, SourceStatus } from "../../engine/index.js";
import { IDLE, Inbox, Notice, WATERMARK } from "../store/inbox.js";
import { SourceStage } from "./source-stages.js";
import type { StageSetup, Stores, TableStore } from "./stage.js";

/** Fills an inbox in its own time. */
export interface Feed {
  readonly inbox: Inbox;
  /** The job waits for a promise. */
  stop?(): unknown;
}

export class LiveStage extends SourceStage {
  readonly #open: (signal: AbortSignal) => Feed;
  readonly #savesPosition: boolean;
  #feed: Feed | null = null;
  /** What was waiting at the checkpoint. It is read before anything new. */
  readonly #restored = new Inbox();

  /** With `savesPosition`, its function saves the position after all that it has put in. */
  constructor(setup: StageSetup, open: (signal: AbortSignal) => Feed, savesPosition = false) {
    super(setup);
    this.#open = open;
    this.#savesPosition = savesPosition;
  }

  override get isReplayable(): boolean {
    return this.#savesPosition || super.isReplayable;
  }

  protected get producersInbox(): Inbox | null {
    return this.#feed?.inbox ?? null;
  }

  /** With no position to go back to, what waits is read first. It need not be fit for saving. */
  override beforeSavepoint(stops: boolean): void {
    if (this.#savesPosition) return;
    if (stops) this.producersInbox?.refuse(new JobError("The job is stopping."));
    this.producersInbox?.markUrgent();
  }

  override get delaysSavepoint(): boolean {
    return this.#feed?.inbox.hasUrgent === true && this.status !== SourceStatus.Ended;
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
    return { tables: { waiting: this.#savesPosition ? waiting : null } };
  }

  get #inbox(): Inbox {
    return this.#restored.size > 0 || !this.#feed ? this.#restored : this.#feed.inbox;
  }

  override get hasUnreadRecords(): boolean {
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

import { failed } from "../../base/operator-error.js";
import { LONGEST_DELAY } from "../../base/time/durations.js";
import type { FileReader, ReaderPosition } from "../../connectors/files/file-reader.js";
import { SourceStage } from "../../host/stages/source-stages.js";
import type { StageSetup } from "../../host/stages/stage.js";

/** Reads files as they appear. They wait on the disk, so it holds no record that is not emitted. */
export class WatchingStage extends SourceStage {
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    setup: StageSetup,
    private readonly reader: FileReader,
    private readonly passOnNotes: () => void,
  ) {
    super(setup);
  }

  override get hasUnreadRecords(): boolean {
    return Date.now() >= this.reader.nextDiscovery;
  }

  snapshotState(): ReaderPosition {
    return this.reader.position;
  }

  restoreState(position: ReaderPosition): void {
    this.reader.moveTo(position);
  }

  read(most: number): number {
    const records = this.#take(most);
    for (const record of records) this.outputs.main(record);
    if (records.length < most) {
      clearTimeout(this.#timer);
      const delay = Math.min(Math.max(this.reader.nextDiscovery - Date.now(), 1), LONGEST_DELAY);
      this.#timer = setTimeout(() => this.job.wake(), delay);
    }
    return records.length;
  }

  override stop(): void {
    clearTimeout(this.#timer);
    this.reader.close();
    this.passOnNotes();
  }

  #take(most: number): unknown[] {
    try {
      return this.reader.read(most, Date.now());
    } catch (error) {
      throw failed(error, this.name, "while reading");
    } finally {
      this.passOnNotes();
    }
  }
}

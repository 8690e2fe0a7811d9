/** What `bindings/bridge/kafka-calls.ts` reads and writes Kafka through. */
import type { ConnectorContext } from "../../io/connector.js";
import { type Later, Pending } from "../../io/later.js";
import { BrokerReader } from "./broker-reader.js";
import { FileTopicReader } from "./file-topic-reader.js";
import type { OutgoingMessage } from "./specs/messages.js";
import type { ReaderPosition, ReaderSpec, WriterSpec, WriterState } from "./specs/specs.js";
import { topicsInFiles } from "./specs/topic-files.js";
import type { TopicReader as Reader } from "./topic-reader.js";
import { TopicWriter as Writer } from "./topic-writer.js";

export * from "./specs/messages.js";
export * from "./specs/specs.js";
export * from "./specs/topic-files.js";

export interface Surroundings<Saved> {
  note(text: string): void;
  readonly files: ReadonlyMap<string, string>;
  readonly hasCheckpoints: boolean;
  readonly restored?: Saved | null;
}

function contextOf({ note, restored, hasCheckpoints }: Surroundings<unknown>) {
  return { note, restored, isCheckpointingEnabled: hasCheckpoints } as ConnectorContext;
}

class Waiting {
  protected later: Later<unknown>;
  get isBusy(): boolean {
    return this.later instanceof Pending && !this.later.wait(0);
  }
  wait(millis: number): void {
    if (this.later instanceof Pending) this.later.wait(millis);
  }
  check(): unknown {
    return this.later instanceof Pending ? this.later.result() : this.later;
  }
}

export class TopicReader extends Waiting {
  constructor(private readonly reader: Reader) {
    super();
    this.later = reader.start();
  }
  get isReady() {
    return !this.isBusy;
  }
  get isClosed() {
    return !this.isBusy;
  }
  get splits() {
    return this.reader.splits;
  }
  get hasEnded() {
    return this.reader.hasEnded;
  }
  get hasUnreadRecords() {
    return this.reader.hasUnreadRecords;
  }
  read: Reader["read"] = (most) => this.reader.read(most);
  placeOf: Reader["placeOf"] = (message) => this.reader.placeOf(message);
  position = () => this.reader.position();
  commit = (position: ReaderPosition) => this.reader.commit?.(position);
  close(): void {
    this.later = this.reader.close();
  }
}

export function openReader(spec: ReaderSpec, given: Surroundings<ReaderPosition>): TopicReader {
  const files = topicsInFiles(spec.subscription, given.files);
  const restored = given.restored ?? null;
  return new TopicReader(
    files.length > 0
      ? new FileTopicReader(spec, files, restored, given.note)
      : new BrokerReader(spec, restored, contextOf(given)),
  );
}

export class TopicWriter extends Waiting {
  readonly #writer: Writer<OutgoingMessage>;
  constructor(spec: WriterSpec, given: Surroundings<WriterState>) {
    super();
    const topicFiles = [...given.files];
    this.#writer = new Writer({ ...spec, topicFiles }, (message) => message, contextOf(given));
    this.later = this.#writer.start();
  }
  get isFull() {
    return this.isBusy;
  }
  get state() {
    return this.check();
  }
  write(message: OutgoingMessage): void {
    this.later = this.#writer.write(message, 0, null);
  }
  flush(): void {
    this.#writer.flush();
  }
  prepare(): void {
    this.later = this.#writer.snapshot();
  }
  commit(): void {
    this.later = this.#writer.commit();
  }
  close(): void {
    this.later = this.#writer.close();
  }
}

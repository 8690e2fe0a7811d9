/** Writes and reads topics with Kafka's Java client, so that ours is never its own judge. */
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { JAVA_OPTIONS } from "./broker.js";

export interface PeerMessage {
  readonly value: string | null;
  readonly key?: string | null;
  readonly partition?: number;
  /** As text from 2^53 on. */
  readonly timestamp?: number | string;
  readonly headers?: Record<string, string | null>;
}

interface Sending {
  readonly properties?: Record<string, string>;
  /** For a producer with a `transactional.id`, which otherwise commits. */
  readonly aborts?: boolean;
  readonly staysOpen?: boolean;
}

export class Peer {
  readonly #process: ChildProcessWithoutNullStreams;
  readonly #answers: AsyncIterator<string>;
  #log = "";

  constructor(classPath: string, address: string) {
    const source = fileURLToPath(new URL("Peer.java", import.meta.url));
    this.#process = spawn("java", [...JAVA_OPTIONS, "-cp", classPath, source, address]);
    this.#process.stderr.on("data", (text) => {
      this.#log += text;
    });
    this.#answers = createInterface({ input: this.#process.stdout })[Symbol.asyncIterator]();
  }

  send(topic: string, given: readonly (string | PeerMessage)[], how: Sending = {}): Promise<void> {
    const messages = given.map((each) => (typeof each === "string" ? { value: each } : each));
    return this.ask("send", { topic, messages, ...how });
  }

  read(topic: string, isolation = "read_committed"): Promise<Required<PeerMessage>[]> {
    return this.ask("read", { topic, properties: { "isolation.level": isolation } });
  }

  async values(topic: string, isolation?: string): Promise<(string | null)[]> {
    return (await this.read(topic, isolation)).map(({ value }) => value);
  }

  /** By the name of the partition. */
  offsets(group: string): Promise<Record<string, number>> {
    return this.ask("offsets", { group });
  }

  async ask<T>(action: string, details: object): Promise<T> {
    this.#process.stdin.write(`${JSON.stringify({ action, ...details })}\n`);
    const line = await this.#answers.next();
    if (line.done) throw new Error(`Kafka's Java client has ended:\n${this.#log}`);
    const { value, error } = JSON.parse(line.value);
    if (error) throw new Error(error);
    return value;
  }

  close(): void {
    this.#process.kill("SIGKILL");
  }
}

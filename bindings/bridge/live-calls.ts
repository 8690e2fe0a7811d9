/**
 * Python's calls to Kafka, sockets and standard input. None blocks for long, so Python loops where it
 * must wait, and Ctrl-C gets through. Every answer has the `notes` that have come up meanwhile.
 */

import { LineReader } from "../../core/connectors/lines/line-reader.js";
import { checkSocket, type SocketSpec } from "../../core/connectors/lines/lines.js";
import { type KafkaCall, KafkaCalls } from "./kafka-calls.js";

export type LiveCall = { readonly call: "live" } & (
  | KafkaCall
  | { readonly action: "checkSocket"; readonly socket: SocketSpec }
  | { readonly action: "openLines"; readonly socket: SocketSpec | null }
  | { readonly action: "readLines" | "closeLines"; readonly id: number }
);

export class LiveCalls {
  readonly #notes: string[] = [];
  readonly #note = (text: string) => void this.#notes.push(text);
  readonly #kafka = new KafkaCalls(this.#note);
  readonly #lines = new Map<number, LineReader>();
  #nextId = 0;

  constructor(private readonly respell: (note: string) => string) {}

  answer(call: LiveCall): unknown {
    return { value: this.#valueOf(call) ?? null, notes: this.#notes.splice(0).map(this.respell) };
  }

  #valueOf(call: LiveCall): unknown {
    switch (call.action) {
      case "checkSocket":
        return checkSocket(call.socket);
      case "openLines":
        this.#lines.set(this.#nextId, new LineReader(call.socket));
        return this.#nextId++;
      case "readLines":
        return this.#lines.get(call.id)?.read();
      case "closeLines":
        this.#lines.get(call.id)?.close();
        return this.#lines.delete(call.id);
      default:
        return this.#kafka.answer(call);
    }
  }
}

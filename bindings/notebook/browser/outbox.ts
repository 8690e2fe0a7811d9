import type { Report } from "./messages.js";

const INTERVAL_MILLIS = 50;

/** Posts reports to the page. Text is gathered, since a message for each line would freeze it. */
export class Outbox {
  #held: { name: string; text: string } | undefined;
  #due = 0;

  output(type: string, content: object): void {
    if (type !== "stream") {
      this.post({ kind: "output", type, content });
      return;
    }
    const { name, text } = content as { name: string; text: string };
    if (this.#held?.name !== name) this.flush();
    this.#held = { name, text: (this.#held?.text ?? "") + text };
    if (text.endsWith("\n")) this.flushIfDue();
  }

  post(report: Report): void {
    this.flush();
    postMessage(report);
  }

  flushIfDue(): void {
    if (performance.now() >= this.#due) this.flush();
  }

  flush(): void {
    if (!this.#held) return;
    postMessage({ kind: "output", type: "stream", content: this.#held } satisfies Report);
    this.#held = undefined;
    this.#due = performance.now() + INTERVAL_MILLIS;
  }
}

import { BackgroundThread } from "../../io/threads/background-thread.js";
import type { LineEvent } from "./line-service.js";
import type { SocketSpec } from "./lines.js";

/** Gives a caller that has no event loop the lines of a socket, or without one of standard input. */
export class LineReader {
  readonly #thread: BackgroundThread<"more", LineEvent>;
  #piece: LineEvent = [];

  constructor(socket: SocketSpec | null) {
    this.#thread = new BackgroundThread("lines", socket, { note() {} }, (piece) => {
      this.#piece = piece;
    });
    this.#thread.post("more");
  }

  /** The lines that have arrived, or null at the end. */
  read(): LineEvent {
    this.#thread.poll();
    const piece = this.#piece;
    if (piece?.length === 0) this.#thread.check();
    else if (piece) {
      this.#piece = [];
      this.#thread.post("more");
    }
    return piece;
  }

  close(): void {
    this.#thread.close();
  }
}

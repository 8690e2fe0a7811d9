/** Reads lines on a background thread, for Python. It gives a piece each time that it is asked. */
import { createReadStream, fstatSync } from "node:fs";
import { Socket } from "node:net";
import type { Readable } from "node:stream";
import { isatty, ReadStream } from "node:tty";
import type { Caller, Service } from "../../io/threads/service.js";
import { linesOf, type SocketSpec, socketLines } from "./lines.js";

/** Null stands for the end. */
export type LineEvent = string[] | null;

export class LineService implements Service<"more"> {
  readonly #pieces: AsyncGenerator<string[]>;
  readonly #caller: Caller<LineEvent>;
  readonly #closing = new AbortController();

  /** Without a socket, it reads standard input. */
  constructor(socket: SocketSpec | null, caller: Caller<LineEvent>) {
    this.#caller = caller;
    this.#pieces = socket
      ? socketLines(socket, this.#closing.signal)
      : linesOf(standardInput(), "Standard input");
  }

  obey(): void {
    this.#pieces
      .next()
      .then(({ done, value }) => this.#caller.post(done ? null : value), this.#caller.fail);
  }

  async close(): Promise<void> {
    this.#closing.abort();
  }
}

/** A worker's `process.stdin` is not the process's. */
function standardInput(): Readable {
  if (isatty(0)) return new ReadStream(0);
  const stats = fstatSync(0);
  if (stats.isFIFO() || stats.isSocket())
    return new Socket({ fd: 0, readable: true, writable: false });
  return createReadStream("", { fd: 0, autoClose: false });
}

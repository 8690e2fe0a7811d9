/** The lines of a socket or of standard input. They cannot be read again, so there is no position. */
import type {
  Connector,
  ConnectorContext,
  SourceOutput,
  SourceReader,
} from "../../io/connector.js";
import { BackgroundThread } from "../../io/threads/background-thread.js";
import type { LineEvent } from "./line-service.js";
import { checkSocket, type SocketSpec } from "./lines.js";

export interface LinesSpec {
  /** Null stands for standard input. */
  readonly socket: SocketSpec | null;
}

export const lines: Connector<LinesSpec, string> = {
  source({ socket }) {
    if (socket) checkSocket(socket);
    return { isBounded: false, isLive: true, open: (context) => new LineReader(socket, context) };
  },
};

class LineReader implements SourceReader<string> {
  hasEnded = false;
  readonly #thread: BackgroundThread<"more", LineEvent>;
  /** The thread is asked for the next piece only when this one is used up. */
  #piece: string[] = [];

  constructor(socket: SocketSpec | null, context: ConnectorContext) {
    this.#thread = new BackgroundThread("lines", socket, context, (piece) => {
      if (piece) this.#piece = piece;
      else this.hasEnded = true;
    });
    this.#thread.post("more");
  }

  get hasUnreadRecords(): boolean {
    return this.#piece.length > 0;
  }

  read(most: number, emit: SourceOutput<string>): void {
    this.#thread.poll();
    const taken = this.#piece.splice(0, most);
    if (taken.length === 0) this.#thread.check();
    else if (this.#piece.length === 0) this.#thread.post("more");
    for (const line of taken) emit(line);
  }

  close(): void {
    this.#thread.close();
  }
}

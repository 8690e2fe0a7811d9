/** The HTTP server. It has a thread of its own, so it answers while a function is busy. */
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { JobError } from "../base/errors.js";
import type { Caller, Service } from "../io/threads/service.js";
import { CONTENT_TYPE, exposition } from "./exposition.js";
import type { Board } from "./families.js";

const LOOPBACK = "127.0.0.1";

/** The first of these that is free is used. */
export type Ports = readonly [first: number, last: number];

/** Takes the place of any board of that name. */
export interface Posted extends Board {
  readonly name: string;
}

export class MetricsService implements Service<Posted> {
  readonly #boards = new Map<string, Board>();
  readonly #server = createServer((request, response) => this.#answer(request, response));

  /** Its only event is the address at which it listens. */
  constructor(ports: Ports, caller: Caller<string>) {
    this.#listen(ports).then((url) => caller.post(url), caller.fail);
  }

  obey(board: Posted): void {
    this.#boards.set(board.name, board);
  }

  async close(): Promise<void> {
    this.#server.close().closeAllConnections();
    await once(this.#server, "close");
  }

  async #listen([first, last]: Ports): Promise<string> {
    for (let port = first; ; port++) {
      try {
        await once(this.#server.listen(port, LOOPBACK), "listening");
        const bound = this.#server.address() as AddressInfo;
        return `http://${bound.address}:${bound.port}/metrics`;
      } catch (error) {
        if (port < last) continue;
        const { code, message } = error as NodeJS.ErrnoException;
        const which = first === last ? `port ${first}` : `any port from ${first} to ${last}`;
        const reason = code === "EADDRINUSE" ? "another program is using it" : message;
        throw new JobError(`Cannot serve metrics on ${which}: ${reason}. Choose another port.`);
      }
    }
  }

  #answer({ method, url = "" }: IncomingMessage, response: ServerResponse): void {
    // Flink's reporter answers at the root too.
    if (!["/", "/metrics"].includes(url.split("?")[0])) {
      response.writeHead(404, { "Content-Type": "text/plain" }).end("Try /metrics.\n");
    } else if (method !== "GET" && method !== "HEAD") {
      response.writeHead(405, { Allow: "GET, HEAD" }).end();
    } else {
      const text = exposition(this.#boards.values(), Date.now());
      response.writeHead(200, { "Content-Type": CONTENT_TYPE }).end(text);
    }
  }
}

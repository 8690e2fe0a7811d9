/** `ebbtide notebook serve`. */
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import sirv from "sirv";
import { NotebookError } from "./notebook-error.js";

const LOOPBACK = "127.0.0.1";
/** A page from elsewhere could point a name of its own at this machine, and read the notebooks. */
const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/;
const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

/** Serves what `build` writes to a folder, until a signal comes. Gives the exit status. */
export async function serveSite(
  port: number,
  build: (folder: string) => Promise<number>,
): Promise<number> {
  // First, so that a port in use is found before the wait.
  const server = await listening(port);
  const folder = mkdtempSync(join(tmpdir(), "ebbtide-site-"));
  try {
    const status = await build(folder);
    if (status !== 0) return status;
    const files = sirv(folder, { dev: true, etag: true });
    server.on("request", (request, response) => {
      if (OWN_HOST.test(request.headers.host ?? "")) files(request, response);
      else response.writeHead(403).end();
    });
    const stopped = Promise.race(STOP_SIGNALS.map((signal) => once(process, signal)));
    const address = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`;
    process.stdout.write(`The site is at ${address}\nEdits stay in your browser. Ctrl-C stops.\n`);
    await stopped;
    return 0;
  } finally {
    server.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

async function listening(port: number): Promise<Server> {
  const server = createServer().listen(port, LOOPBACK);
  try {
    await once(server, "listening");
    return server;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const why = code === "EADDRINUSE" ? "it is in use" : code;
    throw new NotebookError(`cannot listen on port ${port}: ${why}. Choose another with --port.`);
  }
}

/** The engine as a child of Python. It ends when its input does, so it ends with its parent. */
import { Bridge } from "../bridge/bridge.js";
import { Frames } from "./frames.js";

const PIPE_CLOSED = ["EPIPE", "EOF"];

function serve(frames: Frames): void {
  const { exchange } = new Bridge();
  // Python checks this before it sends anything.
  frames.write(Buffer.from(`ebbtide ${process.version}`));
  for (let message = frames.read(); message; message = frames.read()) {
    let reply: Uint8Array;
    try {
      reply = exchange(message);
    } catch (fault) {
      // Other jobs share this process, and can go on.
      frames.writeFault((fault instanceof Error && fault.stack) || String(fault));
      continue;
    }
    frames.write(reply);
  }
}

// A service manager signals every process at once. Python may still need us to end its job.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});

try {
  serve(new Frames(0, 1));
} catch (error) {
  if (!PIPE_CLOSED.includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
}

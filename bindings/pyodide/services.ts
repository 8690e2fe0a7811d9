import type { Emscripten } from "./emscripten.js";
import { interpreterServices } from "./interpreter-services.js";
import type { SignalResponse } from "./mailbox.js";
import { packageServices } from "./package-services.js";
import type { Surroundings } from "./script.js";

/** What Python may ask of JavaScript. `Services` in `python/ebbtide/_on_pyodide/main.py` mirrors it. */
export function servicesFor(emscripten: Emscripten, { exchange, mailbox, program }: Surroundings) {
  return {
    ...interpreterServices(emscripten, exchange),
    ...packageServices,

    /** Gives the signal that cut the sleep short, or 0. */
    sleep(milliseconds: number): number {
      mailbox.sleep(milliseconds);
      return mailbox.takeSignal();
    },
    respond_to: (signal: number, response: SignalResponse) => mailbox.respondTo(signal, response),

    to_program: (message: { toJs(): Uint8Array }) => program?.send(message.toJs()),
    /** Gives a message, or the signal that cut the wait short, or nothing. */
    from_program(wait: boolean): Uint8Array | number | undefined {
      const take = () => program?.take();
      return wait ? (mailbox.awaitFound(take) ?? (mailbox.takeSignal() || undefined)) : take();
    },
  };
}

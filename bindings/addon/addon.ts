import { createRequire } from "node:module";

/** What `addon.cc` exports. */
export interface Addon {
  /** Throws if the library cannot be loaded. */
  loadPython(library: string): void;
  /** Runs Python's own `main` on this thread, and exits when that does. */
  becomePython(...argv: string[]): never;

  /** Blocks until Python asks. The buffer is Python's memory, lent until `answer` or `refuse`. */
  awaitRequest(): ArrayBuffer;
  /** Python reads `reply` in place, so it must stay as it is until the next request. */
  answer(request: ArrayBuffer, reply: Uint8Array): void;
  refuse(request: ArrayBuffer, reason: string): void;
  /** Fails this request, if there is one, and all later ones. */
  close(reason: string): void;
  /** Does that when the calling thread ends, even if it can run no more JavaScript. */
  closeWithThread(reason: string): void;
}

export function loadAddon(path: string): Addon {
  return createRequire(import.meta.url)(path);
}

import { fstatSync, readSync, writeSync } from "node:fs";
import { isatty } from "node:tty";
import type { PyodideAPI } from "pyodide";
import type { Mailbox } from "./mailbox.js";

/** Pyodide turns an error with such a code into Python's errno. */
function interrupted(): Error {
  return Object.assign(new Error("Interrupted by a signal"), { code: "EINTR" });
}

/** Gives Python the process's own standard streams, as bytes and with nothing in between. */
export function connectStdio(
  pyodide: PyodideAPI,
  mailbox: Mailbox,
  requestInput: () => void,
): void {
  const writerTo = (descriptor: number) => ({
    isatty: isatty(descriptor),
    write: (bytes: Uint8Array) => writeWhenReady(descriptor, bytes, mailbox),
  });
  pyodide.setStdout(writerTo(1));
  pyodide.setStderr(writerTo(2));
  const read = canBlock(0) ? viaMainThread(mailbox, requestInput) : readDirectly;
  pyodide.setStdin({ isatty: isatty(0), read });
}

/** Someone else may have made the pipe non-blocking. */
function writeWhenReady(descriptor: number, bytes: Uint8Array, mailbox: Mailbox): number {
  for (;;) {
    try {
      return writeSync(descriptor, bytes);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      mailbox.sleep(1);
      if (mailbox.hasSignal) throw interrupted();
    }
  }
}

function canBlock(descriptor: number): boolean {
  const stats = fstatSync(descriptor);
  return stats.isFIFO() || stats.isSocket() || isatty(descriptor);
}

function readDirectly(into: Uint8Array): number {
  return readSync(0, into);
}

/** A blocking read on this thread could not be ended by Ctrl-C. */
function viaMainThread(mailbox: Mailbox, requestInput: () => void): (into: Uint8Array) => number {
  let unread: Uint8Array = new Uint8Array(0);
  let isRequested = false;
  return (into) => {
    // C's `fgets` first reads into no room at all, which must not use up a terminal's Ctrl-D.
    if (unread.length === 0 && into.length > 0) {
      if (!isRequested) requestInput();
      const delivered = mailbox.awaitInput();
      isRequested = delivered === null;
      if (delivered === null) throw interrupted();
      unread = delivered;
    }
    const taken = unread.subarray(0, into.length);
    into.set(taken);
    unread = unread.subarray(taken.length);
    return taken.length;
  };
}

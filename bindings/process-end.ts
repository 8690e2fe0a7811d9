/** How a process of ours ends: by itself, or with its parent. */
export const FORWARDED_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** `EX_SOFTWARE`, so that a crash is told apart from a script that failed. */
export const CRASHED = 70;
/** The pipe host's engine exits with it, and Python says why. */
export const OUT_OF_MEMORY = 71;
/** Names the process that a Python is to die with. `python/ebbtide/_process/parent.py` reads it. */
export const PARENT_VARIABLE = "EBBTIDE_PARENT";

/** Well within the second for which a job that starts waits for the lock on its checkpoints. */
const WATCH_MS = 200;

/** Ends this process with an exit status, or of signal N if the status is -N. */
export function exitWith(status: number): never {
  if (status < 0) {
    // Dying of the signal, as Python does, lets a shell loop around us stop too.
    for (const name of FORWARDED_SIGNALS) process.removeAllListeners(name);
    process.kill(process.pid, -status);
  }
  process.exit(status < 0 ? 128 - status : status);
}

/** It needs this thread's event loop. `process.exit` would wait for threads that are blocked. */
export function dieWithParent(): void {
  const parent = process.ppid;
  setInterval(() => {
    if (process.ppid !== parent || isGoneOnWindows(parent)) process.kill(process.pid, "SIGKILL");
  }, WATCH_MS).unref();
}

/** There an orphan keeps its parent's id. */
function isGoneOnWindows(pid: number): boolean {
  try {
    return process.platform === "win32" && !process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}

/** Makes what was written survive a loss of power, and not only the end of the process. */
import { closeSync, fsyncSync, openSync } from "node:fs";

export function syncFile(path: string, flags = "r+"): void {
  const descriptor = openSync(path, flags);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** For the names in it. Windows and some network file systems cannot, and do without. */
export function syncFolder(path: string): void {
  try {
    syncFile(path, "r");
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (!["EISDIR", "EPERM", "EINVAL", "ENOTSUP", "EACCES"].includes(code ?? "")) throw error;
  }
}

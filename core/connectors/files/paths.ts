import { resolve } from "node:path";
import { JobError } from "../../errors.js";

/** One letter before the colon is a Windows drive. */
const SCHEME = /^([a-z][a-z0-9+.-]+):\//i;

/** An absolute path from a path or a `file:` URL. */
export function localPath(location: string, folder = process.cwd()): string {
  if (location === "") throw new JobError("The path is empty.");
  const scheme = SCHEME.exec(location)?.[1].toLowerCase();
  if (scheme && scheme !== "file") {
    throw new JobError(
      `${location}: only local files are supported, and not "${scheme}:". Copy or mount the ` +
        "files on this machine, or run the job on Apache Flink.",
    );
  }
  return resolve(withDriveFirst(folder), withDriveFirst(scheme ? pathOfUrl(location) : location));
}

/** Scripts put "file://" before any path, so `?`, `#` and a stray `%` are parts of a name. */
function pathOfUrl(url: string): string {
  const path = url.replace(/^file:(\/\/(localhost(?=\/))?)?/i, "");
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** URLs and Pyodide write `D:\data` as `/D:/data`. */
function withDriveFirst(path: string): string {
  return process.platform === "win32" ? path.replace(/^\/(?=[a-z]:)/i, "") : path;
}

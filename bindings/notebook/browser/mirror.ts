/** Python's copy of the site's files, in the worker's memory. `drive.ts` is the other end. */
import { dirname } from "node:path";
import type { FileChanges } from "./messages.js";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "./node/fs.js";

export const ROOT = "/drive";

export class Mirror {
  /** For each path, something that changes when its file does. */
  #stamps = new Map<string, string>();

  apply(changes: FileChanges): void {
    for (const [path, content] of changes) {
      const full = `${ROOT}/${path}`;
      const isOfOneKind =
        existsSync(full) && (stampOf(full) === "folder") === (content === "folder");
      if (content === null || !isOfOneKind) this.#remove(path);
      if (content === null) continue;
      // A job in the background may have removed the folder.
      mkdirSync(content === "folder" ? full : dirname(full), { recursive: true });
      if (content !== "folder") writeFileSync(full, content);
      this.#stamps.set(path, stampOf(full));
    }
  }

  #remove(path: string): void {
    if (this.#stamps.get(path) === "folder") {
      for (const each of this.#stamps.keys())
        if (each.startsWith(`${path}/`)) this.#stamps.delete(each);
    }
    this.#stamps.delete(path);
    rmSync(`${ROOT}/${path}`, { recursive: true, force: true });
  }

  /** What Python has changed since the last call. A folder comes before what is in it. */
  changes(): FileChanges {
    const changes: FileChanges = new Map();
    const now = new Map<string, string>();
    const visit = (folder: string) => {
      for (const name of readdirSync(`${ROOT}/${folder}`)) {
        const path = folder + name;
        const isOwnCache = name === "__pycache__" && !this.#stamps.has(path);
        // A link may lead nowhere.
        if (isOwnCache || !existsSync(`${ROOT}/${path}`)) continue;
        const stamp = stampOf(`${ROOT}/${path}`);
        now.set(path, stamp);
        if (this.#stamps.get(path) !== stamp) {
          changes.set(path, stamp === "folder" ? stamp : readFileSync(`${ROOT}/${path}`));
        }
        if (stamp === "folder") visit(`${path}/`);
      }
    };
    visit("");
    for (const path of this.#stamps.keys()) if (!now.has(path)) changes.set(path, null);
    this.#stamps = now;
    return changes;
  }
}

/** A file that was moved here may have the size and time of the one it replaced, but not its inode. */
function stampOf(path: string): string {
  const stats = statSync(path);
  return stats.isDirectory() ? "folder" : `${stats.ino} ${stats.mtimeMs} ${stats.size}`;
}

/** Python's copy of the site's files, in the worker's memory. `drive.ts` is the other end. */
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
      if (content === null) rmSync(full, { recursive: true, force: true });
      else if (content === "folder") mkdirSync(full, { recursive: true });
      else writeFileSync(full, content);
      if (existsSync(full)) this.#stamps.set(path, stampOf(full));
      else this.#stamps.delete(path);
    }
  }

  /** What Python has changed since the last call. A folder comes before what is in it. */
  changes(): FileChanges {
    const changes: FileChanges = new Map();
    const now = new Map<string, string>();
    const visit = (folder: string) => {
      for (const name of readdirSync(`${ROOT}/${folder}`).filter(isShared)) {
        const path = folder + name;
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

/** Python never gets the notebooks, so it must not replace them either. */
function isShared(name: string): boolean {
  return name !== "__pycache__" && !name.endsWith(".ipynb");
}

function stampOf(path: string): string {
  const stats = statSync(path);
  return stats.isDirectory() ? "folder" : `${stats.mtimeMs} ${stats.size}`;
}

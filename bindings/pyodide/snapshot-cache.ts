import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import * as zlib from "node:zlib";

const CHECKSUM_BYTES = 16;
const SUFFIX = ".snapshot";
/** Several installs may share the folder, so the latest few stay. */
const SNAPSHOTS_KEPT = 4;

export function cacheFolder(): string {
  const { EBBTIDE_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (EBBTIDE_CACHE_DIR) return EBBTIDE_CACHE_DIR;
  if (XDG_CACHE_HOME) return join(XDG_CACHE_HOME, "ebbtide");
  if (process.platform === "win32" && LOCALAPPDATA) return join(LOCALAPPDATA, "ebbtide", "cache");
  return join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache", "ebbtide");
}

/**
 * Keeps a started interpreter's memory on disk. The name covers all that went into it, and a
 * checksum its bytes. Nothing here throws: whatever is wrong with the cache only costs time.
 */
export class SnapshotCache {
  readonly #key: string;

  constructor(ingredients: readonly (string | Uint8Array)[]) {
    const hash = createHash("sha1");
    for (const ingredient of ingredients) hash.update(ingredient).update("\0");
    this.#key = hash.digest("hex");
  }

  read(): Uint8Array | null {
    try {
      const path = this.#path();
      const stats = fs.statSync(path);
      // A snapshot is code, so one that somebody else put there is not run.
      if (!stats.isFile() || stats.uid !== (process.getuid?.() ?? stats.uid)) return null;
      const file = fs.readFileSync(path);
      const snapshot = file.subarray(CHECKSUM_BYTES);
      return this.#checksum(snapshot).equals(file.subarray(0, CHECKSUM_BYTES)) ? snapshot : null;
    } catch {
      return null;
    }
  }

  write(snapshot: Uint8Array): void {
    let draft = "";
    try {
      fs.mkdirSync(cacheFolder(), { recursive: true, mode: 0o700 });
      draft = `${this.#path()}.${process.pid}-${Math.random().toString(36).slice(2)}`;
      fs.writeFileSync(draft, this.#checksum(snapshot), { mode: 0o600, flag: "wx" });
      fs.appendFileSync(draft, snapshot);
      fs.renameSync(draft, this.#path());
      this.#prune();
    } catch {
      if (draft) fs.rm(draft, () => {});
    }
  }

  #path(): string {
    return join(cacheFolder(), this.#key + SUFFIX);
  }

  /** CRC-32 is several times faster than a hash, but only there from Node 20.15 on. */
  #checksum(snapshot: Uint8Array): Buffer {
    const hash = createHash("sha1").update(`${this.#key} ${snapshot.length} `);
    hash.update("crc32" in zlib ? String(zlib.crc32(snapshot)) : snapshot);
    return hash.digest().subarray(0, CHECKSUM_BYTES);
  }

  #prune(): void {
    const files = fs
      .readdirSync(cacheFolder())
      .filter((name) => /^[0-9a-f]{40}\.snapshot/.test(name))
      .map((name) => join(cacheFolder(), name))
      .map((path) => ({ path, writtenAt: fs.statSync(path).mtimeMs }))
      .sort((a, b) => b.writtenAt - a.writtenAt);
    for (const { path } of files.slice(SNAPSHOTS_KEPT)) fs.rmSync(path, { force: true });
  }
}

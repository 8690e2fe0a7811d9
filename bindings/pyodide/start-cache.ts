import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import * as zlib from "node:zlib";
import { type Bytes, readShrinkable } from "./shrinkable.js";

const CHECKSUM_BYTES = 16;
const LENGTH_BYTES = 4;
/** Several installs may share the folder, so the latest few stay. */
const ENTRIES_KEPT = 4;

export function cacheFolder(): string {
  const { EBBTIDE_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (EBBTIDE_CACHE_DIR) return EBBTIDE_CACHE_DIR;
  if (XDG_CACHE_HOME) return join(XDG_CACHE_HOME, "ebbtide");
  if (process.platform === "win32" && LOCALAPPDATA) return join(LOCALAPPDATA, "ebbtide", "cache");
  return join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache", "ebbtide");
}

/** Names an entry after all that went into it, so a stale one is never found. */
export function cacheKey(ingredients: readonly (string | Uint8Array)[]): string {
  const hash = createHash("sha1");
  for (const ingredient of ingredients) hash.update(ingredient).update("\0");
  return hash.digest("hex");
}

/**
 * A list of byte arrays on disk: a checksum, their number, their lengths, and then the bytes.
 * Nothing here throws: whatever is wrong with the cache only costs time.
 */
export class CacheEntry {
  readonly #key: string;
  readonly #folder: () => string;

  constructor(key: string, folder = cacheFolder) {
    this.#key = key;
    this.#folder = folder;
  }

  /** Each part has a buffer of its own, which can be transferred to another thread. */
  read(): Bytes[] | null {
    let file: number | undefined;
    try {
      const stats = fs.statSync(this.#path());
      // An entry is code, so one that somebody else put there is not run.
      if (!stats.isFile() || stats.uid !== (process.getuid?.() ?? stats.uid)) return null;
      file = fs.openSync(this.#path(), "r");
      const take = reader(file, stats.size);
      const checksum = take(CHECKSUM_BYTES);
      const [count] = new Uint32Array(take(LENGTH_BYTES).buffer);
      const parts = Array.from(new Uint32Array(take(count * LENGTH_BYTES).buffer), take);
      return this.#checksum(parts).equals(checksum) ? parts : null;
    } catch {
      return null;
    } finally {
      if (file !== undefined) fs.closeSync(file);
    }
  }

  /** The entry appears whole or not at all, so runs may write it at the same time. */
  write(parts: readonly Uint8Array[]): void {
    let draft = "";
    try {
      fs.mkdirSync(this.#folder(), { recursive: true, mode: 0o700 });
      draft = `${this.#path()}.${process.pid}-${Math.random().toString(36).slice(2)}`;
      fs.writeFileSync(draft, this.#checksum(parts), { mode: 0o600, flag: "wx" });
      const lengths = Uint32Array.of(parts.length, ...parts.map((part) => part.length));
      for (const part of [new Uint8Array(lengths.buffer), ...parts]) fs.appendFileSync(draft, part);
      fs.renameSync(draft, this.#path());
      this.#prune();
    } catch {
      if (draft) discard(draft);
    }
  }

  #path(): string {
    return join(this.#folder(), `${this.#key}.snapshot`);
  }

  /** CRC-32 is several times faster than a hash, but only there from Node 20.15 on. */
  #checksum(parts: readonly Uint8Array[]): Buffer {
    const hash = createHash("sha1").update(this.#key);
    for (const part of parts) {
      hash.update(` ${part.length} `);
      if (part.length > 0) hash.update("crc32" in zlib ? String(zlib.crc32(part)) : part);
    }
    return hash.digest().subarray(0, CHECKSUM_BYTES);
  }

  #prune(): void {
    const files = fs
      .readdirSync(this.#folder())
      .filter((name) => /^[0-9a-f]{40}\.snapshot/.test(name))
      .map((name) => join(this.#folder(), name))
      .map((path) => ({ path, writtenAt: fs.statSync(path).mtimeMs }))
      .sort((a, b) => b.writtenAt - a.writtenAt);
    for (const { path } of files.slice(ENTRIES_KEPT)) discard(path);
  }
}

/** A damaged length is refused before any memory is set aside for it. */
function reader(file: number, size: number): (length: number) => Bytes {
  let left = size;
  return (length) => {
    left -= length;
    if (left < 0) throw new RangeError("The cache entry is cut short.");
    return readShrinkable(file, length);
  };
}

function discard(path: string): void {
  try {
    fs.unlinkSync(path);
  } catch {
    // It was never made, or another run removed it.
  }
}

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { cachedDataVersionTag } from "node:v8";
import { PYTHON_FOLDER, pyodideFile } from "../package-info.js";
import { compileWith } from "./machine-code.js";
import type { MemoryImage } from "./memory-image.js";
import { type Bytes, readFileShrinkable, release } from "./shrinkable.js";
import { CacheEntry, cacheKey } from "./start-cache.js";

/** Goes up when the parts of a cache entry change their meaning. */
const FORMAT = "2";
const PACKAGES = ["ebbtide", "pyflink"];

/** What an interpreter starts from. One thread can load it while another gets ready to use it. */
export interface StartKit {
  readonly key: string;
  /** It is fixed when Python starts, so it is part of the image. */
  readonly hashSeed: string;
  readonly wasm: WebAssembly.Module;
  /** Null if the cache has none. */
  readonly image: MemoryImage | null;
}

export function loadStartKit(): StartKit {
  const hashSeed = process.env.PYTHONHASHSEED || "random";
  const key = cacheKey([
    FORMAT,
    readFileSync(pyodideFile("package.json")),
    `${process.versions.v8} ${process.arch} ${cachedDataVersionTag()}`,
    hashSeed,
    ...PACKAGES.flatMap((name) => sourcesIn(join(PYTHON_FOLDER, name))),
  ]);
  const [code, header, statics, heap] = new CacheEntry(key).read() ?? [];
  const source = readFileShrinkable(pyodideFile("pyodide.asm.wasm"));
  const wasm = compileWith(source, code);
  release(source);
  if (code) release(code);
  return { key, hashSeed, wasm, image: code ? { header, statics, heap } : null };
}

export function saveStartKit(key: string, code: Bytes, image: MemoryImage): void {
  new CacheEntry(key).write([code, image.header, image.statics, image.heap]);
}

/** By content, since npm gives every installed file the same date. */
function sourcesIn(folder: string): (string | Uint8Array)[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return sourcesIn(path);
    return entry.name.endsWith(".py") ? [path, readFileSync(path)] : [];
  });
}

/** Compiles the addon on first use, so that installing needs neither a compiler nor a script. */
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { HostError } from "../cpython/host-error.js";
import { packageFile } from "../package-info.js";
import { cacheFolder, cacheKey } from "../pyodide/start-cache.js";

const SOURCES = packageFile("bindings/addon");
const FLAGS = "-std=c++17 -O1 -shared -fPIC -pthread -fvisibility=hidden -DNAPI_VERSION=8";

const words = (text = "") => text.split(/\s+/).filter(Boolean);

/** The path of the compiled addon. */
export function builtAddon(): string {
  const flags = [...words(FLAGS), ...words(process.env.EBBTIDE_CXXFLAGS)];
  const sources = readdirSync(SOURCES).filter((name) => /\.(cc|h)$/.test(name));
  const texts = sources.sort().map((name) => readFileSync(join(SOURCES, name)));
  const path = resolve(cacheFolder(), `${cacheKey([process.arch, ...flags, ...texts])}.node`);
  try {
    // It is code, so one that somebody else put there is not loaded.
    if (statSync(path, { throwIfNoEntry: false })?.uid === process.getuid?.()) return path;
    mkdirSync(cacheFolder(), { recursive: true, mode: 0o700 });
    compile(flags, path);
    return path;
  } catch (error) {
    if (error instanceof HostError) throw error;
    throw new HostError(`it cannot be kept in ${cacheFolder()}. Set EBBTIDE_CACHE_DIR. (${error})`);
  }
}

/** The file appears whole or not at all, so runs may build it at the same time. */
function compile(flags: readonly string[], path: string): void {
  const { resolve: locate } = createRequire(import.meta.url);
  const includes = [
    dirname(locate("node-addon-api")),
    join(dirname(locate("node-api-headers")), "include"),
  ].map((folder) => `-I${folder}`);
  const [compiler = "c++", ...own] = words(process.env.CXX);
  const draft = `${path}.${process.pid}`;
  const args = [...own, ...flags, ...includes, join(SOURCES, "addon.cc"), "-o", draft, "-ldl"];
  try {
    const { error, status, stderr } = spawnSync(compiler, args, { encoding: "utf8" });
    if (error) {
      throw new HostError(`there is no C++ compiler "${compiler}". Install one, or set CXX.`);
    }
    if (status !== 0) throw new HostError(`${compiler} could not build it:\n${stderr.trimEnd()}`);
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

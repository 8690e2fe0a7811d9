import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { pyodideFile } from "../package-info.js";
import { pythonPath } from "./file-system.js";
import { cacheFolder } from "./start-cache.js";
import { pyodideIndexUrl, versionServices } from "./versions.js";

/** Loaded on first use, so that a script with no requirements does not wait for it. */
function pep440(): typeof import("@renovatebot/pep440") {
  return createRequire(import.meta.url)("@renovatebot/pep440");
}

const readJson = (name: string) => JSON.parse(readFileSync(pyodideFile(name), "utf8"));

/** `PackageServices` in `python/ebbtide/_on_pyodide/index.py` mirrors it. */
export const packageServices = {
  ...versionServices(pep440),

  package_settings: () =>
    JSON.stringify({
      cacheFolder: pythonPath(join(cacheFolder(), "packages")),
      lockFile: pythonPath(pyodideFile("pyodide-lock.json")),
      abi: readJson("pyodide-lock.json").info.abi_version,
      indexUrl: pyodideIndexUrl(readJson("package.json").version),
    }),

  /** Python blocks this thread's event loop, so another process does the waiting. */
  download(url: string): { status: number; detail: string; body: Uint8Array } {
    const entry = fileURLToPath(new URL("./download.js", import.meta.url));
    const { stdout, error } = spawnSync(process.execPath, [entry], {
      input: url,
      maxBuffer: 2 ** 30,
    });
    const end = error ? -1 : stdout.indexOf("\n");
    if (end < 0) return { status: 0, detail: "it was cut short", body: new Uint8Array(0) };
    // Pyodide refuses a Buffer.
    const body = new Uint8Array(stdout.subarray(end + 1));
    return { ...JSON.parse(stdout.toString("utf8", 0, end)), body };
  },
};

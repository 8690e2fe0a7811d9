import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { loadPyodide, type PyodideAPI, version } from "pyodide";
import { PYTHON_FOLDER } from "../package-info.js";
import { mountHostFiles, pythonPath } from "./file-system.js";
import { SnapshotCache } from "./snapshot-cache.js";

const PACKAGES = ["ebbtide", "pyflink"];

/**
 * A Python with our packages imported and the host's files in reach. It always comes from a
 * snapshot, made on the spot if need be, so the first run behaves like every other.
 */
export async function startInterpreter(): Promise<PyodideAPI> {
  // The hash seed is fixed when Python starts, so it is part of the snapshot.
  const hashSeed = process.env.PYTHONHASHSEED || "random";
  const cache = new SnapshotCache([version, PYTHON_FOLDER, hashSeed, ...pythonSources()]);
  let snapshot = cache.read();
  if (!snapshot) {
    snapshot = await makeSnapshot(hashSeed);
    cache.write(snapshot);
  }
  const pyodide = await loadPyodide({ _loadSnapshot: snapshot });
  mountHostFiles(pyodide);
  return pyodide;
}

/** It is made without the user's environment variables, so none of them ends up on disk. */
async function makeSnapshot(hashSeed: string): Promise<Uint8Array> {
  const env = { PYTHONHASHSEED: hashSeed, PYTHONINSPECT: "" };
  const pyodide = await loadPyodide({ _makeSnapshot: true, env });
  mountHostFiles(pyodide);
  pyodide.runPython(`
import sys
sys.path.append(${JSON.stringify(pythonPath(PYTHON_FOLDER))})
import ebbtide._pyodide
ebbtide._pyodide.prepare_snapshot()
`);
  return pyodide.makeMemorySnapshot();
}

/** By content, since npm gives every installed file the same date. */
function pythonSources(): (string | Uint8Array)[] {
  return PACKAGES.flatMap((name) => sourcesIn(join(PYTHON_FOLDER, name)));
}

function sourcesIn(folder: string): (string | Uint8Array)[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return sourcesIn(path);
    return entry.name.endsWith(".py") ? [path, readFileSync(path)] : [];
  });
}

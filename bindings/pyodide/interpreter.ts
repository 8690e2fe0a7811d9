import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { loadPyodide, type PyodideAPI } from "pyodide";
import createModule from "pyodide/pyodide.asm.mjs";
import { PYTHON_FOLDER, pyodideFile } from "../package-info.js";
import { type Emscripten, emscriptenOf, refuseSockets } from "./emscripten.js";
import { mountHostFiles, pythonPath } from "./file-system.js";
import { captureMemory, type MemoryImage, restoreMemory } from "./memory-image.js";
import type { StartKit } from "./start-kit.js";

type Options = NonNullable<Parameters<typeof loadPyodide>[0]>;

/**
 * A Python with our packages imported and the host's files in reach. It always comes from an
 * image, made on the spot if need be, so the first run behaves like every other.
 */
export async function startInterpreter(kit: StartKit): Promise<PyodideAPI> {
  const image = kit.image ?? (await makeImage(kit));
  return load(kit, { _loadSnapshot: image.header }, (module) => restoreMemory(module, image));
}

/** It is made without the user's environment variables, so none of them ends up on disk. */
async function makeImage(kit: StartKit): Promise<MemoryImage> {
  const { machineCodeOf } = await import("./machine-code.js");
  const { saveStartKit } = await import("./start-kit.js");
  const env = { PYTHONHASHSEED: kit.hashSeed, PYTHONINSPECT: "" };
  const pyodide = await load(kit, { _makeSnapshot: true, env }, () => {});
  pyodide.runPython(`
import sys
sys.path.append(${JSON.stringify(pythonPath(PYTHON_FOLDER))})
import ebbtide._on_pyodide.main
ebbtide._on_pyodide.main.prepare_snapshot()
`);
  const image = captureMemory(pyodide);
  const code = await machineCodeOf(kit.wasm, emscriptenOf(pyodide).__PyEval_EvalFrameDefault);
  saveStartKit(kit.key, code, image);
  return image;
}

async function load(
  kit: StartKit,
  options: Options,
  prepare: (emscripten: Emscripten) => void,
): Promise<PyodideAPI> {
  const lockFile = pyodideFile("pyodide-lock.json");
  const create = async (settings: unknown) => {
    const emscripten = await instantiating(kit.wasm, () => createModule(settings));
    // Pyodide would print a page of JavaScript frames. Our caller reports the error.
    emscripten.API.fatal_error = (error) => {
      throw Object.assign(Object(error), { pyodide_fatal_error: true });
    };
    refuseSockets(emscripten);
    prepare(emscripten);
    return emscripten;
  };
  const pyodide = await loadPyodide({
    ...options,
    indexURL: dirname(lockFile),
    // With no packages listed, Pyodide has nothing to download or to recommend.
    lockFileContents: { info: JSON.parse(readFileSync(lockFile, "utf8")).info, packages: {} },
    createPyodideModule: create as unknown as Options["createPyodideModule"],
  });
  mountHostFiles(pyodide);
  return pyodide;
}

/**
 * Pyodide takes no compiled module, so ours stands in when it instantiates its bytes. A module that
 * fails to instantiate would leave Pyodide waiting for ever, so that failure is passed on too.
 */
function instantiating(wasm: WebAssembly.Module, create: () => Promise<unknown>) {
  const { instantiate } = WebAssembly;
  return new Promise<Emscripten>((resolve, reject) => {
    const standIn = async (source: WebAssembly.Module, imports: WebAssembly.Imports) => {
      if (source instanceof WebAssembly.Module) return instantiate(source, imports);
      WebAssembly.instantiate = instantiate;
      try {
        return { module: wasm, instance: new WebAssembly.Instance(wasm, imports) };
      } catch (error) {
        return reject(error);
      }
    };
    WebAssembly.instantiate = standIn as typeof instantiate;
    create().then((module) => resolve(module as Emscripten), reject);
  });
}

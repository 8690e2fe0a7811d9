import { JobError } from "../../../../core/entries/bindings/engine.js";

/** Stands in for a function or class of Node's that a browser has nothing like. */
export function notInBrowser(module: string, name: string | symbol): () => never {
  // Not an arrow, so that `new` reaches the error too.
  return function missing() {
    throw new JobError(
      `This job cannot run in a browser, which has no ${String(name)} from ${module}. ` +
        "Run the notebook in JupyterLab, or with `ebbtide notebook run`.",
    );
  };
}

/**
 * Runs PyFlink scripts from TypeScript. The script's side of it is `ebbtide.embedding`.
 *
 * @module ebbtide/python
 */
import { checkedScript, type PythonOptions, type PythonScript } from "./options.js";
import { type PythonRun, Run } from "./run.js";

export { PythonError, PythonExitError } from "./errors.js";
export type { Results } from "./results.js";
export type { PythonOptions, PythonRun, PythonScript };

/**
 * Starts a script in a process of its own, and returns at once.
 *
 * @example
 * ```ts
 * const run = runPython({ path: "totals.py" }, { inputs: { sales: [["tea", 2], ["tea", 3]] } });
 * for await (const [item, total] of run.output<[string, number]>("totals")) console.log(item, total);
 * ```
 *
 * @throws TypeError if an argument is malformed. Every later failure comes through the run.
 */
export function runPython(script: PythonScript, options: PythonOptions = {}): PythonRun {
  return new Run(checkedScript(script, options), options);
}

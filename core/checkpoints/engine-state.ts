/** The engine's part of a stage's state, on its way between the engine and a host. */
import type { Engine } from "../runtime/engine.js";
import type { EngineTable, Progress } from "../runtime/snapshot.js";
import type { Table } from "./format.js";
import { decodeNumbers, encodeNumbers } from "./numbers.js";

/** A table whose columns `key`, `window` and `value` are ids, which the host has the values of. */
export type LentTable = Table & Pick<EngineTable, "keys" | "windows" | "slots">;

export interface EngineState {
  readonly progress: Progress;
  readonly tables: readonly LentTable[];
}

export const ENGINE_TABLES: readonly string[] = ["windows", "counts", "timers", "join"];
const HOSTS_COLUMNS = ["key", "window", "value"];

export function engineStateOf(engine: Engine, stage: number): EngineState {
  const { progress, tables } = engine.snapshot(stage);
  const lent = tables.map(({ numbers, ...ids }) => {
    const columns = Object.entries(numbers).map(([name, all]) => [name, encodeNumbers(all)]);
    return { ...ids, columns: Object.fromEntries(columns) };
  });
  return { progress, tables: lent };
}

export function restoreEngine(engine: Engine, stage: number, state: EngineState): void {
  const tables = state.tables.map(({ kind, keys, windows, columns }) => {
    const numbers = Object.entries(columns)
      .filter(([name]) => !HOSTS_COLUMNS.includes(name))
      .map(([name, column]) => [name, decodeNumbers(column)]);
    return { kind, keys, windows, numbers: Object.fromEntries(numbers) } as EngineTable;
  });
  engine.restore(stage, { progress: state.progress, tables });
}

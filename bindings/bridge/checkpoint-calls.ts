/** Python's calls about checkpoints. */

import type { Described } from "../../core/entries/bindings/checkpoints.js";
import {
  Checkpointer,
  type CheckpointSettings,
  checkRestart,
  type EngineState,
  engineStateOf,
  type JobFacts,
  type PendingCheckpoint,
  restoreEngine,
  type StateOf,
  type Storage,
  type Table,
} from "../../core/entries/bindings/checkpoints.js";
import { type Engine, JobError, type Millis } from "../../core/entries/bindings/engine.js";
import type { FolderSpec } from "../../core/entries/bindings/storage.js";

interface Opening {
  readonly action: "open";
  readonly settings: CheckpointSettings;
  readonly storage: FolderSpec;
  readonly facts: JobFacts;
}

export type CheckpointCall = {
  readonly call: "checkpoints";
  readonly id: number;
  readonly job: number;
} & (
  | Opening
  | { readonly action: "begin"; readonly operators: readonly Described[] }
  | { readonly action: "restore"; readonly stage: number; readonly state: EngineState }
  | { readonly action: "unclaimed"; readonly operator: string; readonly table: Table }
  | { readonly action: "notReplayable"; readonly source: string }
  | { readonly action: "pause" | "endInput" | "snapshot" }
  | { readonly action: "close"; readonly hasFailed: boolean }
  | {
      readonly action: "store";
      readonly occasion: PendingCheckpoint;
      readonly states: readonly StateOf[] | null;
      readonly now: Millis;
    }
  | { readonly action: "failed"; readonly reason: string; readonly now: Millis }
);

export class CheckpointCalls {
  readonly #checkpointers = new Map<number, Checkpointer>();
  readonly #notes: string[] = [];
  #nextId = 0;

  constructor(
    private readonly engineOf: (job: number) => Engine,
    private readonly folderOf: (spec: FolderSpec) => Storage,
  ) {}

  answer(call: CheckpointCall): object {
    let reply: object;
    try {
      reply = { result: this.#resultOf(call) };
    } catch (error) {
      if (!(error instanceof JobError)) throw error;
      reply = { error: error.message };
    }
    return { ...reply, notes: this.#notes.splice(0) };
  }

  #resultOf(call: CheckpointCall): unknown {
    const checkpointer = this.#checkpointers.get(call.id) as Checkpointer;
    switch (call.action) {
      case "open":
        return this.#open(call);
      case "begin": {
        this.engineOf(call.job).checkpoints = checkpointer.counts;
        return { matches: checkpointer.begin(call.operators), nextId: checkpointer.nextId };
      }
      case "restore": {
        const tables = call.state.tables.map(({ keys, windows, ...table }) => {
          return { ...table, keys: intsOf(keys), windows: windows && intsOf(windows) };
        });
        return restoreEngine(this.engineOf(call.job), call.stage, { ...call.state, tables });
      }
      case "unclaimed":
        return checkpointer.leaveUnclaimed(call.operator, call.table);
      case "notReplayable":
        return checkpointer.reportNotReplayable(call.source);
      case "pause":
        return this.engineOf(call.job).pause();
      case "endInput":
        return this.engineOf(call.job).endInput();
      case "snapshot": {
        const engine = this.engineOf(call.job);
        return engine.plan.stages.map((_, stage) => engineStateOf(engine, stage));
      }
      case "store": {
        // Python's clock may be a test's, so only the time that passes here is added to it.
        const started = performance.now();
        const now = () => call.now + Math.floor(performance.now() - started);
        checkpointer.nextId = call.occasion.id + 1;
        return { ...checkpointer.store(call.occasion, call.states, now), due: checkpointer.due };
      }
      case "failed":
        return checkpointer.delayAfterFailure(call.reason, call.now);
      case "close":
        this.#checkpointers.delete(call.id);
        return checkpointer.close(call.hasFailed);
    }
  }

  #open({ settings, storage: spec, facts }: Opening): unknown {
    if (settings.restart) checkRestart(settings.restart);
    const note = (text: string) => this.#notes.push(text);
    const checkpointer = new Checkpointer(settings, "Python", storageOf(spec, this.folderOf), note);
    let isToRun: boolean;
    try {
      isToRun = checkpointer.open(facts);
    } catch (error) {
      checkpointer.close(true);
      throw error;
    }
    this.#checkpointers.set(this.#nextId, checkpointer);
    const { keepsState, hasFolder } = checkpointer;
    return { id: this.#nextId++, keepsState, hasFolder, isToRun };
  }
}

/** A job that names no folder loads no file connector, and so also runs in a browser. */
export function storageOf(spec: FolderSpec, folderOf: (spec: FolderSpec) => Storage): Storage {
  if (spec.folder !== null || spec.restore !== null) return folderOf(spec);
  return {
    hasFolder: false,
    open: () => ({ restored: null, lastId: 0, hasFinished: false }),
    write() {},
    writeSavepoint: (...savepoint) => folderOf(spec).writeSavepoint(...savepoint),
    close() {},
  };
}

/** Python sends them as bytes. */
function intsOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Int32Array {
  return new Int32Array(new Uint8Array(buffer, byteOffset, byteLength).slice().buffer);
}

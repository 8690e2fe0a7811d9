/** Saves and restores one attempt of a job: its stages, and the functions that take part. */

import { decoding, type Table } from "../../engine/checkpoints/format.js";
import { type Engine, JobError, type Millis } from "../../engine/index.js";
import type { SnapshotContext } from "../../io/connector.js";
import { isThenable } from "../../io/later.js";
import { Checkpointer, type PendingCheckpoint, type StateOf } from "../checkpoints/checkpointer.js";
import { ValueCodec } from "../checkpoints/values.js";
import type { Checkpointed } from "../functions/checkpointed.js";
import { type Intake, type IntakeSpec, IntakeStage } from "../stages/intake.js";
import type { Node } from "../stages/node.js";
import type { Run } from "../stages/pauses.js";
import { SourceStage } from "../stages/source-stages.js";
import type { Stage } from "../stages/stage.js";
import { withEndsUndone } from "./resuming.js";
import { StageStates } from "./stage-state.js";

export interface SavepointRequest {
  readonly folder: string | null;
  readonly stops: boolean;
  resolve(path: string): void;
  reject(error: unknown): void;
}

/** What all attempts of a job share. */
export interface Recovery {
  readonly checkpointer: Checkpointer;
  readonly codec: ValueCodec;
  readonly requests: SavepointRequest[];
  readonly intakes: Map<IntakeSpec, Intake>;
}

/** The outer job decides when to take checkpoints, and stores them. */
export function nestedRecovery(
  restored: Uint8Array | undefined,
  note: (text: string) => void,
): Recovery {
  const settings = {
    interval: null,
    minPause: 0,
    tolerableFailures: 0,
    mayDropState: false,
    restart: null,
  };
  const checkpointer = new Checkpointer(settings, "TypeScript", null, note);
  checkpointer.startFrom(restored ?? null);
  return { checkpointer, codec: new ValueCodec(), requests: [], intakes: new Map() };
}

export interface Attempt {
  readonly nodes: readonly Node[];
  readonly engine: Engine;
  /** By node, the stage that it heads. */
  readonly heads: ReadonlyMap<number | null, Stage>;
  readonly sources: readonly SourceStage[];
  now(): Millis;
  /** Calls the user's code, and waits if it returns a promise. */
  call(name: string, occasion: string, call: () => unknown): Run;
  /** Waits until no record is inside an asynchronous map or on its way into a sink. */
  drain(): Run;
  /** Hands over the results that have waited for a checkpoint. */
  release(): void;
}

interface Participant {
  readonly node: number;
  /** Tells apart those of one operator. */
  readonly name: string;
  readonly self: Checkpointed;
}

export class JobCheckpoints {
  /** The job has taken its savepoint, and is to end. */
  isStopped = false;
  readonly #attempt: Attempt;
  readonly #recovery: Recovery;
  readonly #states: StageStates;
  readonly #participants: Participant[] = [];
  #hasAskedForPause = false;

  constructor(attempt: Attempt, recovery: Recovery) {
    this.#attempt = attempt;
    this.#recovery = recovery;
    this.#states = new StageStates(attempt.engine, recovery.codec);
    attempt.engine.checkpoints = recovery.checkpointer.counts;
    for (const [node, { operation }] of attempt.nodes.entries()) {
      const functions = (operation.functions ?? []).filter(takesPart);
      for (const [index, self] of functions.entries()) {
        // One sink may serve several streams.
        const isKnown = this.#participants.some((known) => known.self === self);
        if (!isKnown) this.#participants.push({ node, name: `function ${index + 1}`, self });
      }
      const stage = attempt.heads.get(node);
      if (takesPart(stage)) this.#participants.push({ node, name: "operator", self: stage });
    }
  }

  /** When the job has to look up from a wait. */
  get due(): Millis {
    if (this.#hasAskedForPause) return Number.POSITIVE_INFINITY;
    return this.#request ? Number.NEGATIVE_INFINITY : this.#recovery.checkpointer.due;
  }

  /** The savepoint to take now. It waits for the records that sources took before it was asked for. */
  get #request(): SavepointRequest | undefined {
    const request = this.#recovery.requests.at(0);
    return request && this.#attempt.sources.some((it) => it.delaysSavepoint) ? undefined : request;
  }

  poll(now: Millis): void {
    if (now < this.due) return;
    this.#hasAskedForPause = true;
    this.#attempt.engine.pause();
  }

  *restore(): Run {
    const { nodes, heads } = this.#attempt;
    const { checkpointer } = this.#recovery;
    const ids = new Map(nodes.map((node, id) => [node, id]));
    const matches = checkpointer.begin(
      nodes.map(({ uid = null, name, inputs, operation }, id) => ({
        uid,
        name,
        operator: operation.spec,
        inputs: inputs.map((input) => ids.get(input.node) as number),
        isStateless: !heads.has(id) && !this.#participants.some(({ node }) => node === id),
      })),
    );
    for (const saved of withEndsUndone(matches, this.#attempt, checkpointer.note)) {
      const stage = heads.get(saved.operator);
      if (stage instanceof SourceStage) stage.hadEnded = saved.progress?.hasEnded === true;
      const left = stage ? this.#states.restore(stage, saved) : saved.tables;
      for (const table of left) yield* this.#handBack(saved.operator, table);
    }
  }

  /** Once the sources have started, and before any record. It fixes where they start from. */
  *takeFirst(): Run {
    const { checkpointer, requests } = this.#recovery;
    const { sources } = this.#attempt;
    // A savepoint may have been asked for before this attempt's sources had started.
    for (const { stops } of requests) for (const source of sources) source.beforeSavepoint(stops);
    const { interval, restart } = checkpointer.settings;
    if (interval === null && restart === null) return;
    if (checkpointer.counts.restarts === 0) {
      for (const source of sources) {
        // A restart replays an intake. Only a restore from a folder, in a new process, cannot.
        const isCovered = source instanceof IntakeStage && !checkpointer.hasFolder;
        if (!source.isReplayable && !isCovered)
          checkpointer.reportNotReplayable(`"${source.name}"`);
      }
    }
    yield* this.take();
  }

  *take(isFinished = false): Run {
    const { checkpointer, requests } = this.#recovery;
    const { now } = this.#attempt;
    const request = this.#request;
    const occasion: PendingCheckpoint = {
      id: checkpointer.nextId++,
      startedAt: now(),
      ending: isFinished ? "finished" : request?.stops ? "stopped" : null,
      savepoint: request ? { folder: request.folder } : null,
    };
    this.#hasAskedForPause = true;
    const context = { checkpointId: occasion.id, isLast: occasion.ending !== null };
    const keepsState = checkpointer.keepsState || request !== undefined;
    const states = yield* this.#snapshot(context, keepsState);
    const { problem, savepoint } = checkpointer.store(occasion, keepsState ? states : null, now);
    if (problem && occasion.ending) throw new JobError(problem);
    if (!problem) yield* this.notifyComplete(occasion.id);
    this.#hasAskedForPause = false;
    this.isStopped = occasion.ending === "stopped";
    if (!request) return;
    requests.shift();
    if (problem) request.reject(new JobError(problem));
    else request.resolve(savepoint as string);
  }

  /** The whole state as bytes, for a job that is part of another. */
  *pack(context: SnapshotContext): Run<Uint8Array> {
    const states = yield* this.#snapshot(context, true);
    const { checkpointId: id } = context;
    const occasion = { id, startedAt: this.#attempt.now(), ending: null, savepoint: null };
    return this.#recovery.checkpointer.pack(occasion, states);
  }

  *notifyComplete(id: number): Run {
    // First, since a restart would not make these results again if a participant failed now.
    for (const source of this.#attempt.sources) source.afterCheckpoint();
    this.#attempt.release();
    for (const { node, self } of this.#participants) {
      const notify = () => self.notifyCheckpointComplete?.(id);
      yield* this.#call(node, "in `notifyCheckpointComplete`", notify);
    }
  }

  *#snapshot(context: SnapshotContext, keepsState: boolean): Run<StateOf[]> {
    const { nodes, heads } = this.#attempt;
    yield* this.#attempt.drain();
    const states: StateOf[] = [];
    for (const [operator, { name: operatorName }] of nodes.entries()) {
      const stage = heads.get(operator);
      // Nothing is awaited between a source's waiting records and its position.
      const saved = stage && keepsState ? this.#states.save(stage) : undefined;
      const tables = [...(saved?.tables ?? [])];
      for (const { name, self } of this.#participants.filter(({ node }) => node === operator)) {
        const keep = (state: unknown) => {
          if (state === undefined || !keepsState) return;
          tables.push(
            this.#states.encode({ kind: "own", name, rows: { value: [state] } }, operatorName),
          );
        };
        yield* this.#call(operator, "in `snapshotState`", () => {
          const state = self.snapshotState?.(context);
          return isThenable(state) ? state.then(keep) : keep(state);
        });
      }
      if (saved || tables.length > 0) states.push({ ...saved, operator, subtask: 0, tables });
    }
    return states;
  }

  *#handBack(operator: number, table: Table): Run {
    const { self } =
      this.#participants.find(
        ({ node, name }) => node === operator && table.kind === "own" && name === table.name,
      ) ?? {};
    if (!self?.restoreState) {
      this.#recovery.checkpointer.leaveUnclaimed(this.#attempt.nodes[operator].name, table);
      return;
    }
    const restore = () =>
      self.restoreState?.(decoding(() => this.#states.decode(table).rows.value[0]));
    yield* this.#call(operator, "in `restoreState`", restore);
  }

  #call(node: number, occasion: string, call: () => unknown): Run {
    return this.#attempt.call(this.#attempt.nodes[node].name, occasion, call);
  }
}

export function takesPart(candidate: unknown): candidate is Checkpointed {
  if (typeof candidate !== "object" || candidate === null) return false;
  return "snapshotState" in candidate || "notifyCheckpointComplete" in candidate;
}

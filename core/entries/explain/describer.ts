import type { Tagged } from "../../api/window-join.js";
import { NONE } from "../../base/collections/columns.js";
import { identityOf } from "../../base/identity.js";
import { brief } from "../../base/operator-error.js";
import type { Plan } from "../../engine/graph/plan.js";
import { type Columns, type Command, Subject } from "../../engine/protocol/protocol.js";
import type { Label } from "../../explain/trace/steps.js";
import type {
  HostReport,
  JobTrace,
  NodeFacts,
  TraceRequest,
  Words,
} from "../../explain/trace/trace.js";
import type { Window } from "../../host/functions/windows.js";
import type { Emit, Outputs } from "../../host/stages/node.js";
import type { JobServices, Stage } from "../../host/stages/stage.js";
import { type Describer, tracing } from "../../host/stages/tracing.js";
import type { WindowHost } from "../../host/stages/window-stage.js";

tracing.describerOf = (job, trace) => {
  const own = trace as JobTrace;
  const describer = new JobDescriber(job, own.plan, own.request);
  own.report = describer;
  return describer;
};

/** The TypeScript host's half of a trace. */
class JobDescriber implements Describer, HostReport {
  readonly labels: Record<Label, Words> = {};
  readonly counts: Record<number, number> = {};
  readonly keys: Record<number, (string | null)[]> = {};
  readonly nodes: readonly NodeFacts[];
  /** By stage, then by the key's identity. */
  readonly #lanes: Map<string | null, number>[] = [];
  /** By stage, the words for what its head is emitting, if anybody wants to know. */
  readonly #outputs: (Words | undefined)[] = [];

  constructor(
    private readonly job: JobServices,
    private readonly plan: Plan,
    private readonly request: TraceRequest,
  ) {
    this.nodes = job.nodes.map(({ inputs }, step) => ({
      step,
      subtask: 0,
      keyedInputs: inputs.map(({ keyOf }) => keyOf !== null),
    }));
  }

  count(node: number, emit: Emit): Emit {
    this.counts[node] = 0;
    return (record) => {
      this.counts[node]++;
      emit(record);
    };
  }

  tap(stage: number, { main, sides }: Outputs): Outputs {
    const tapped = (emit: Emit, suffix: string): Emit => {
      return (record) => {
        const words = this.#outputs[stage];
        if (words) words.count = (words.count ?? 0) + 1;
        if (words && words.texts.length < this.request.mostOutputs) {
          words.texts.push(brief(record) + suffix);
        }
        emit(record);
      };
    };
    return {
      main: tapped(main, ""),
      sides: new Map([...sides].map(([tag, emit]) => [tag, tapped(emit, ` to "${tag}"`)])),
    };
  }

  describe(stage: Stage, { ints }: Command): Columns | null {
    if (ints[0] === Subject.Batch) return this.#survey(stage, ints[2]);
    for (let at = 0; at < ints.length; at += 4) {
      const [subject, label, a, b] = ints.subarray(at, at + 4);
      if (subject === Subject.Record) {
        const record = this.job.edges[a].values[b];
        const own = this.#hasTaggedRecords(a) ? (record as Tagged<unknown, unknown>).value : record;
        this.labels[label] = { texts: [brief(own)] };
      } else if (subject === Subject.Window) {
        const host = stage as unknown as WindowHost<unknown, Window>;
        host.enter(NONE, a, 0);
        this.labels[label] = wordsFor(host.window);
      } else if (label === NONE) {
        this.#outputs[stage.id] = undefined;
      } else {
        this.#outputs[stage.id] = this.labels[label] = { texts: [], count: 0 };
      }
    }
    return null;
  }

  /** A window join has one input, of records that are tagged with their side. */
  #hasTaggedRecords(edge: number): boolean {
    const { spec } = this.job.nodes[this.plan.edges[edge].node].operation;
    return spec.kind === "window" && spec.sides !== undefined;
  }

  #survey(stage: Stage, edge: number): Columns {
    const { values, timestamps, side, keyOf } = this.job.edges[edge];
    const isTagged = this.#hasTaggedRecords(edge);
    const ints = new Int32Array(2 * values.length);
    for (const [index, record] of values.entries()) {
      try {
        ints[2 * index] = keyOf ? this.#laneOf(stage.id, keyOf(record)) : this.#laneOf(stage.id);
      } catch {
        // The operator will meet the same error, and report it at its turn.
        ints[2 * index] = NONE;
      }
      const isRight = isTagged && (record as Tagged<unknown, unknown>).side === "right";
      ints[2 * index + 1] = isRight ? 1 : side;
    }
    return { ints, times: timestamps.slice(0, values.length) };
  }

  #laneOf(stage: number, key: unknown = NO_KEY): number {
    this.#lanes[stage] ??= new Map();
    this.keys[stage] ??= [];
    const identity = key === NO_KEY ? null : identityOf(key);
    const lane = this.#lanes[stage].get(identity);
    if (lane !== undefined) return lane;
    const { keys: wanted, mostKeys } = this.request;
    if (key !== NO_KEY) {
      if (this.keys[stage].length >= mostKeys) return NONE;
      const isWanted = wanted.includes(brief(key)) || wanted.includes(key as string);
      if (wanted.length > 0 && !isWanted) return NONE;
    }
    this.#lanes[stage].set(identity, this.keys[stage].length);
    return this.keys[stage].push(key === NO_KEY ? null : brief(key)) - 1;
  }
}

const NO_KEY = Symbol("no key");

/** A window with a `start` can be drawn in its place, whatever its class. */
function wordsFor(window: Window): Words {
  const { start } = window as { start?: unknown };
  return { texts: [brief(window)], start: Number.isSafeInteger(start) ? (start as number) : null };
}

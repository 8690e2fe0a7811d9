import type { JobGraph } from "./graph.js";

/** How a graph runs. Stages are in an order in which records can flow. */
export interface Plan {
  readonly stages: readonly StagePlan[];
  readonly edges: readonly EdgePlan[];
}

/** An operator that the engine drives, and the transforms that the host runs fused behind it. */
export interface StagePlan {
  /** Null for a stage that only hands its inputs to the transform behind it. */
  readonly head: number | null;
  readonly chain: readonly Link[];
}

/** Where one output goes: into a fused transform, or out of the stage. */
export type Link = TransformLink | EdgeLink;

export interface TransformLink {
  readonly tag: string | null;
  readonly node: number;
  readonly next: readonly Link[];
}

export interface EdgeLink {
  readonly tag: string | null;
  readonly edge: number;
}

/** Carries batches from one stage to another. */
export interface EdgePlan {
  readonly from: number;
  readonly to: number;
  /** The node that reads from this edge, and which of its inputs this is. */
  readonly node: number;
  readonly input: number;
}

/** Hosts compile and run a chain by recursion, so a longer one goes on in a stage of its own. */
const MOST_FUSED = 200;

export function planJob(graph: JobGraph): Plan {
  const stages: StagePlan[] = [];
  const edges: EdgePlan[] = [];
  const placed: { stage: number; next: Link[]; fused: number }[] = [];

  for (const [node, { inputs, operator }] of graph.nodes.entries()) {
    const next: Link[] = [];
    const isTransform = operator.kind === "transform";
    const upstream = isTransform && inputs.length === 1 ? placed[inputs[0].node] : undefined;
    // A side output only gets its type from the transform that reads it, so those two stay fused.
    if (upstream && (upstream.fused < MOST_FUSED || inputs[0].tag !== null)) {
      upstream.next.push({ tag: inputs[0].tag, node, next });
      placed.push({ stage: upstream.stage, next, fused: upstream.fused + 1 });
      continue;
    }
    const stage = stages.length;
    stages.push(
      isTransform
        ? { head: null, chain: [{ tag: null, node, next }] }
        : { head: node, chain: next },
    );
    placed.push({ stage, next, fused: 0 });
    for (const [input, { node: producer, tag }] of inputs.entries()) {
      placed[producer].next.push({ tag, edge: edges.length });
      edges.push({ from: placed[producer].stage, to: stage, node, input });
    }
  }
  return { stages, edges };
}

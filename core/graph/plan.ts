import type { JobGraph } from "./graph.js";

/** How a graph runs. Stages are in an order in which records can flow. */
export interface Plan {
  readonly stages: readonly StagePlan[];
  readonly edges: readonly EdgePlan[];
}

/** An operator that the engine drives, and the transforms that the host runs fused behind it. */
export interface StagePlan {
  /** Null for a stage that only unites its inputs for the transform behind it. */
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

export function planJob(graph: JobGraph): Plan {
  const stages: StagePlan[] = [];
  const edges: EdgePlan[] = [];
  const placed: { stage: number; next: Link[] }[] = [];

  for (const [node, { inputs, operator }] of graph.nodes.entries()) {
    const next: Link[] = [];
    const isTransform = operator.kind === "transform";
    if (isTransform && inputs.length === 1) {
      const upstream = placed[inputs[0].node];
      upstream.next.push({ tag: inputs[0].tag, node, next });
      placed.push({ stage: upstream.stage, next });
      continue;
    }
    const stage = stages.length;
    stages.push(
      isTransform
        ? { head: null, chain: [{ tag: null, node, next }] }
        : { head: node, chain: next },
    );
    placed.push({ stage, next });
    for (const [input, { node: producer, tag }] of inputs.entries()) {
      placed[producer].next.push({ tag, edge: edges.length });
      edges.push({ from: placed[producer].stage, to: stage, node, input });
    }
  }
  return { stages, edges };
}

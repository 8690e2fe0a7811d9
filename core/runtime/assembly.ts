import type { JobGraph, OperatorSpec, SourceSpec } from "../graph/graph.js";
import type { Plan } from "../graph/plan.js";
import { isKeyed } from "../graph/traits.js";
import { IntervalJoinOperator } from "../joins/interval-join-operator.js";
import { ProcessOperator } from "../operators/process-operator.js";
import { SortingOperator } from "../operators/sorting-operator.js";
import { SplitWatermarksOperator } from "../operators/split-watermarks-operator.js";
import { WatermarksOperator } from "../operators/watermarks-operator.js";
import type { Trace } from "../trace/hooks.js";
import { Tally } from "../trace/tally.js";
import { WindowOperator } from "../windows/window-operator.js";
import type { JobContext, Operator, OperatorContext } from "./operator.js";
import { Outlet } from "./outlet.js";
import { Source } from "./source.js";
import { Stage } from "./stage.js";

/** The running parts of a job. */
export interface Assembly {
  readonly sources: readonly Source[];
  readonly stages: readonly Stage[];
  /** By stage id, sources included. */
  readonly outlets: readonly Outlet[];
  /** By stage id: every stage that its output can reach, in the order of flow. */
  readonly downstream: readonly (readonly Stage[])[];
}

export function assemble(graph: JobGraph, plan: Plan, job: JobContext, trace?: Trace): Assembly {
  const outlets = plan.stages.map((_, stage) => new Outlet(job, stage));
  const sources: Source[] = [];
  const stages = new Map<number, Stage>();

  for (const [id, { head }] of plan.stages.entries()) {
    const inputs = plan.edges.filter((edge) => edge.to === id);
    const node = graph.nodes[head ?? inputs[0].node];
    const tally = new Tally(inputs.length);
    const untraced = { job, stage: id, name: node.name, outlet: outlets[id], tally };
    const context = { ...untraced, trace: trace?.stage(untraced) };
    if (node.operator.kind === "source") {
      sources.push(new Source(context, node.operator.live));
    } else {
      const sides = node.inputs.map((input) => input.side);
      let operator = createOperator(node.operator, context);
      context.trace?.attach(operator);
      if (job.settings.batch && isKeyed(node.operator)) {
        operator = new SortingOperator(operator, context);
      }
      stages.set(id, new Stage(context, operator, sides));
    }
  }

  const reach = plan.stages.map(() => new Set<Stage>());
  for (const [edge, { from, to, input }] of plan.edges.entries()) {
    outlets[from].connect(edge, (stages.get(to) as Stage).reader(input));
  }
  for (const { from, to } of plan.edges.toReversed()) {
    for (const stage of [stages.get(to) as Stage, ...reach[to]]) reach[from].add(stage);
  }
  const downstream = reach.map((set) => [...set].sort((a, b) => a.id - b.id));

  const generatorsAfter = (stage: number) =>
    downstream[stage]
      .map(({ operator }) => operator)
      .filter((operator) => operator instanceof WatermarksOperator);
  for (const [id, outlet] of outlets.entries()) {
    outlet.carriesTicks = generatorsAfter(id).length > 0;
  }
  for (const source of sources) source.gauges.push(...generatorsAfter(source.id));
  return { sources, stages: [...stages.values()], outlets, downstream };
}

function createOperator(
  spec: Exclude<OperatorSpec, SourceSpec>,
  context: OperatorContext,
): Operator {
  switch (spec.kind) {
    case "transform":
      return new ProcessOperator({ kind: "process", timers: false }, context);
    case "process":
      return new ProcessOperator(spec, context);
    case "watermarks":
      return spec.bySplit && !context.job.settings.batch
        ? new SplitWatermarksOperator(spec, context)
        : new WatermarksOperator(spec, context);
    case "intervalJoin":
      return new IntervalJoinOperator(spec, context);
    case "window":
      return new WindowOperator(spec, context);
  }
}

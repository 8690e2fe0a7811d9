/** Lets a job go on whose source had ended by its checkpoint, and now has more records. */
import type { Match } from "../../engine/checkpoints/matching.js";
import { MAX_TIME } from "../../engine/index.js";
import type { Node } from "../stages/node.js";
import { SourceStage } from "../stages/source-stages.js";
import type { Stage } from "../stages/stage.js";
import { WatermarksStage } from "../stages/watermarks-stage.js";

interface Operators {
  readonly nodes: readonly Node[];
  readonly heads: ReadonlyMap<number | null, Stage>;
}

/**
 * The end had sent the maximum watermark, behind which every new record would be late. So each
 * operator that it reached forgets its watermarks. Its windows and timers have fired; its state stays.
 */
export function withEndsUndone(
  matches: readonly Match[],
  { nodes, heads }: Operators,
  note: (text: string) => void,
): readonly Match[] {
  const reached = new Set<Node>();
  for (const { operator, progress } of matches) {
    const stage = heads.get(operator);
    if (!(progress?.hasEnded && stage instanceof SourceStage && stage.readsPastEnd)) continue;
    reached.add(nodes[operator]);
    note(`"${stage.name}" had ended. Its new records are read, and its event time starts anew.`);
  }
  for (const node of nodes) if (node.inputs.some((it) => reached.has(it.node))) reached.add(node);
  return matches.map((saved) => {
    const { operator, progress, tables } = saved;
    const hadEnded = progress?.hasEnded || progress?.inputWatermark === MAX_TIME;
    if (!hadEnded || !reached.has(nodes[operator])) return saved;
    const isGenerator = heads.get(operator) instanceof WatermarksStage;
    const kept = isGenerator ? tables.filter(({ name }) => name !== "operator") : tables;
    return { ...saved, progress: {}, tables: kept };
  });
}

/** Lets a job go on whose source had ended by its checkpoint, and now has more records. */
import type { Described, Match } from "../../engine/checkpoints/matching.js";
import { MAX_TIME } from "../../engine/index.js";

export interface Operator extends Described {
  /** For a source: it has new records for a job that is restored after its end. */
  readonly readsPastEnd?: boolean;
}

/**
 * The end had sent the maximum watermark, behind which every new record would be late. So each
 * operator that it reached forgets its watermarks. Its windows and timers have fired; its state stays.
 */
export function withEndsUndone(
  matches: readonly Match[],
  operators: readonly Operator[],
  note: (text: string) => void,
): readonly Match[] {
  const reached = new Set<number>();
  for (const { operator, progress } of matches) {
    if (!(progress?.hasEnded && operators[operator].readsPastEnd)) continue;
    reached.add(operator);
    const { name } = operators[operator];
    note(`"${name}" had ended. Its new records are read, and its event time starts anew.`);
  }
  for (const [index, { inputs }] of operators.entries()) {
    if (inputs.some((input) => reached.has(input))) reached.add(index);
  }
  return matches.map((saved) => {
    const { operator, progress, tables } = saved;
    const hadEnded = progress?.hasEnded || progress?.inputWatermark === MAX_TIME;
    if (!hadEnded || !reached.has(operator)) return saved;
    const isGenerator = operators[operator].operator.kind === "watermarks";
    const kept = isGenerator ? tables.filter(({ name }) => name !== "operator") : tables;
    return { ...saved, progress: {}, tables: kept };
  });
}

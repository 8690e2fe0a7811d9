import type { Environment } from "./environment.js";
import type { Plan } from "./plan.js";
import { prune } from "./pruning.js";
import { pushFilters } from "./pushdown.js";
import { checkSize } from "./relations.js";
import { share } from "./sharing.js";
import { specialise } from "./specialisation.js";

const originals = new WeakMap<Plan, Plan>();

/** Turns what a query means into the steps that run it. The columns keep their names and order. */
export function finish({ isBatch }: Environment, query: Plan): Plan {
  const plan = share(prune(specialise(pushFilters(checkSize(query)), isBatch)));
  originals.set(plan, query);
  return plan;
}

/** What a finished plan was made from. */
export function asWritten(plan: Plan): Plan {
  return originals.get(plan) ?? plan;
}

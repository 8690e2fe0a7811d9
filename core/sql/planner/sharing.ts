import { spellNumber } from "../expressions/index.js";
import type { Plan } from "./plan.js";
import { inputsOf, mapInputs } from "./relations.js";

/** Makes one node of equal ones, so that what a query uses twice is computed once. */
export function share(root: Plan): Plan {
  const nodes = new Map<unknown, Plan>();
  const numbers = new Map<Plan, number>();
  const visit = (plan: Plan): Plan => {
    const node = mapInputs(plan, visit);
    const key = node.kind === "external" ? node : describe(node, numbers);
    if (!nodes.has(key)) {
      nodes.set(key, node);
      numbers.set(node, numbers.size);
    }
    return nodes.get(key) as Plan;
  };
  return visit(root);
}

function describe(node: Plan, numbers: ReadonlyMap<Plan, number>): string {
  const inputs = inputsOf(node).map((input) => numbers.get(input));
  const own = { ...node, input: null, left: null, right: null, inputs, origin: null };
  return JSON.stringify(own, spellNumber);
}

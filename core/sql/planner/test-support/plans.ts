/** Plans queries over three tables, and gives short views of the plans. Nothing is run. */
import { expressionText, typeText } from "../../expressions/index.js";
import type { Plan } from "../plan.js";
import { Planner } from "../planner.js";
import { inputsOf, namesOf } from "../relations.js";

const TABLES = `
  CREATE TABLE l (k INT, a INT, ts TIMESTAMP(3), pt AS PROCTIME(), WATERMARK FOR ts AS ts);
  CREATE TABLE r (k INT, b INT, ts TIMESTAMP(3), WATERMARK FOR ts AS ts);
  CREATE TABLE t (id INT NOT NULL, big BIGINT, price DECIMAL(6, 2), tag ROW<id STRING, x INT>)`;

export const BATCH = "SET 'execution.runtime-mode' = 'batch';";

/** The plan of a script's last statement, which is a query. */
export function planOf(script: string): Plan {
  const last = [...new Planner().script(`${TABLES}; ${script}`)].at(-1);
  if (last?.kind !== "query") throw new Error("The script must end in a query.");
  return last.plan;
}

/** From the result down to the sources, left before right. */
export function nodesOf<Kind extends Plan["kind"]>(plan: Plan, kind: Kind) {
  const all = (node: Plan): Plan[] => [node, ...inputsOf(node).flatMap(all)];
  return all(plan).filter((node): node is Extract<Plan, { kind: Kind }> => node.kind === kind);
}

/** The query's only node of this kind. */
export function nodeOf<Kind extends Plan["kind"]>(script: string, kind: Kind) {
  const nodes = nodesOf(planOf(script), kind);
  if (nodes.length !== 1) throw new Error(`${shapeOf(script)} has not one ${kind}.`);
  return nodes[0];
}

/** As in `left join(filter[a > 1](l), r)`. Projections and watermarks are left out. */
export function shapeOf(script: string): string {
  const shape = (node: Plan): string => {
    if (node.kind === "scan") return node.table.name.replace(/.*\./, "");
    if (node.kind === "project" || node.kind === "watermark") return shape(node.input);
    const type = "left" in node && node.type !== "inner" ? `${node.type} ` : "";
    const names = inputsOf(node).flatMap(namesOf);
    const condition = "condition" in node && node.condition;
    const text = condition && expressionText(condition, names).replace(/^\((.*)\)$/, "$1");
    return `${type}${node.kind}${text ? `[${text}]` : ""}(${inputsOf(node).map(shape).join(", ")})`;
  };
  return shape(planOf(script));
}

export const columnNames = (script: string) => namesOf(planOf(script));
export const columnTypes = (script: string) =>
  planOf(script).columns.map(({ type }) => typeText(type));

/** Windows of so many seconds over a table. */
export const tumble = (table: string, seconds = 5) =>
  `TABLE(TUMBLE(TABLE ${table}, DESCRIPTOR(ts), INTERVAL '${seconds}' SECOND))`;

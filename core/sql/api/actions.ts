import { type RunOptions, signalOf } from "../../api/blueprint.js";
import { DataStream } from "../../api/data-stream.js";
import { Tableau } from "../expressions/index.js";
import type { Action } from "../planner/plan.js";
import { type Change, KIND_SIGNS, kindOf, rowOf } from "../runtime/changes.js";
import { insertAll } from "../runtime/sinks.js";
import type { Runner } from "./runner.js";

/** Does what a statement asks for, to its end. */
export async function carryOut(runner: Runner, action: Action, options: RunOptions): Promise<void> {
  signalOf(options)?.throwIfAborted();
  if (action.kind === "done") return;
  const { isBatch, timeZone, maxColumnWidth } = runner.session.settings;
  const show = (text: string) => runner.print(text.replace(/\n$/, ""), false);
  if (action.kind === "rows") {
    const isPlan = action.columns[0].name === "result" && action.rows.length === 1;
    show(
      isPlan ? String(action.rows[0][0]) : Tableau.fitted(action.columns, action.rows, timeZone),
    );
  } else if (action.kind === "insert") {
    insertAll(runner.building(), action.inserts);
    await runner.blueprint.run(options);
  } else {
    const { plan } = action;
    const tableau = new Tableau(plan.columns, { timeZone, streaming: !isBatch, maxColumnWidth });
    new DataStream<Change>(runner.building().relationOf(plan).flow)
      .addSink((change) => show(tableau.row(KIND_SIGNS[kindOf(change)], rowOf(change))))
      .name("result");
    await runner.blueprint.run(options);
    show(tableau.end());
  }
}

/** Python's calls about tables. `python/ebbtide/_table/session.py` makes them. */
import { joined, piecesOf } from "../../core/engine/checkpoints/format.js";
import { JobError } from "../../core/entries/bindings/engine.js";
import {
  type Field,
  KIND_SIGNS,
  nodeConnectors,
  Planner,
  registeredConnectors,
  SqlError,
  type SqlType,
  type Tableau,
  typeText,
} from "../../core/entries/bindings/sql.js";
import type { SnapshotContext } from "../../core/index.js";
import { fromBase64, toBase64, toRows } from "./table-codec.js";
import { csvFile } from "./table-csv-file.js";
import type { ChangeBatch, StepRequest, TableRun } from "./table-run.js";
import {
  type Config,
  type PlanningCall,
  TableSession,
  typesOf,
  type Work,
} from "./table-session.js";

type InSession = { readonly session: number; readonly config: Config };
type Recovery = { readonly isCheckpointingEnabled: boolean; readonly isRestored: boolean };

export type TableCall = { readonly call: "table" } & (
  | { readonly action: "open"; readonly config: Config; readonly closed: readonly number[] }
  | (InSession & PlanningCall)
  | (InSession & { readonly action: "start" } & Work & Recovery)
  | ({ readonly action: "step"; readonly job: number } & StepRequest)
  | { readonly action: "snapshot"; readonly job: number; readonly context: SnapshotContext }
  | { readonly action: "takePiece" }
  | { readonly action: "givePiece"; readonly piece: string }
  | { readonly action: "commit"; readonly job: number; readonly checkpointId: number }
  | { readonly action: "stop"; readonly job: number }
  | (InSession & { readonly action: "openPrinter"; readonly columns: readonly Field[] })
  | { readonly action: "print"; readonly printer: number; readonly batch: ChangeBatch }
  | { readonly action: "closePrinter"; readonly printer: number }
  | { readonly action: "check"; readonly sql: string }
  | { readonly action: "supported" }
  | { readonly action: "typeText"; readonly type: SqlType }
);

const connectors = { ...nodeConnectors, "csv-file": () => csvFile };

/** A snapshot travels in pieces, since its Base64 may be longer than V8's longest string. */
const PIECE_BYTES = 2 ** 22;

const FORMATS = ["csv", "json", "raw"];

class Numbered<T> {
  readonly #all = new Map<number, T>();
  #next = 0;

  add(one: T): number {
    this.#all.set(this.#next, one);
    return this.#next++;
  }

  get(id: number): T {
    const one = this.#all.get(id);
    if (one) return one;
    throw new JobError("This table environment ended with its engine. Create a new one.");
  }

  take(id: number): T | undefined {
    const one = this.#all.get(id);
    this.#all.delete(id);
    return one;
  }
}

export class TableCalls {
  readonly #sessions = new Numbered<TableSession>();
  readonly #runs = new Numbered<TableRun>();
  readonly #printers = new Numbered<{ tableau: Tableau; types: readonly SqlType[] }>();
  /** The snapshot that is on its way to Python, or from it. */
  #pieces: Uint8Array[] = [];

  /** A failure is a result, since the bridge would respell the names that its message quotes. */
  answer(call: TableCall): unknown {
    try {
      return { value: this.#valueOf(call) };
    } catch (error) {
      if (!(error instanceof JobError)) throw error;
      const isUnsupported = error instanceof SqlError && error.kind === "unsupported";
      return { failure: error.message, isUnsupported };
    }
  }

  #valueOf(call: TableCall): unknown {
    switch (call.action) {
      case "open":
        for (const id of call.closed) this.#sessions.take(id);
        return this.#sessions.add(new TableSession(connectors, call.config));
      case "start": {
        const { isCheckpointingEnabled } = call;
        const restored = call.isRestored ? joined(this.#pieces.splice(0)) : undefined;
        return this.#runs.add(
          this.#session(call).start(call, { isCheckpointingEnabled, restored }),
        );
      }
      case "step":
        return this.#runs.get(call.job).step(call);
      case "snapshot":
        this.#pieces = piecesOf(this.#runs.get(call.job).job.snapshot(call.context), PIECE_BYTES);
        return this.#pieces.length;
      case "takePiece":
        return toBase64(this.#pieces.shift() as Uint8Array);
      case "givePiece":
        return this.#pieces.push(fromBase64(call.piece));
      case "commit":
        return this.#runs.get(call.job).job.notifyComplete(call.checkpointId);
      case "stop":
        return this.#runs.take(call.job)?.job.cancel();
      case "openPrinter": {
        const tableau = this.#session(call).printer(call.columns);
        return this.#printers.add({ tableau, types: typesOf(call.columns) });
      }
      case "print": {
        const { tableau, types } = this.#printers.get(call.printer);
        const sign = (index: number) => KIND_SIGNS[call.batch.kinds?.[index] ?? 0];
        const rows = toRows(call.batch, types);
        return rows.map((row, index) => tableau.row(sign(index), row)).join("");
      }
      case "closePrinter":
        return this.#printers.take(call.printer)?.tableau.end();
      case "check":
        return problemOf(call.sql);
      case "supported":
        return {
          connector: [...new Set([...registeredConnectors.names, ...Object.keys(nodeConnectors)])],
          format: FORMATS,
        };
      case "typeText":
        return typeText(call.type);
      default:
        return this.#session(call).answer(call);
    }
  }

  #session({ session, config }: InSession): TableSession {
    return this.#sessions.get(session).configure(config);
  }
}

/** What is wrong with a statement whatever tables and functions there are when it runs. */
function problemOf(sql: string) {
  try {
    new Planner().execute(sql);
  } catch (error) {
    if (!(error instanceof JobError)) throw error;
    if (error instanceof SqlError && error.kind !== "validation") {
      const { kind, reason, at } = error;
      return { reason, line: at?.line ?? 1, isUnsupported: kind === "unsupported" };
    }
  }
  return null;
}

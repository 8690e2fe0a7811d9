/** A table job that Python steps. `python/ebbtide/_table/stage.py` is its other half. */
import { MAX_TIME, MIN_TIME } from "../../core/entries/bindings/engine.js";
import type {
  FunctionCall,
  RowBatch,
  RowKind,
  SqlType,
  SteppedJob,
} from "../../core/entries/bindings/sql.js";
import { type ColumnBatch, toColumns, toRows } from "./table-codec.js";

export interface ChangeBatch extends ColumnBatch {
  readonly kinds?: readonly RowKind[];
  readonly timestamps?: readonly (number | null)[];
  readonly watermarks?: RowBatch["watermarks"];
}

/** The results of all calls of a batch, end to end. */
interface Answer extends ColumnBatch {
  /** For a function that gives rows: how many each call gave. */
  readonly sizes?: readonly number[];
  readonly accumulators: readonly (string | null)[];
}

export interface StepRequest {
  readonly now: number;
  readonly inputs: readonly (ChangeBatch & { readonly input: string; readonly isLast: boolean })[];
  readonly answer: Answer | null;
  /** Asks the job to come to rest for a snapshot. */
  readonly pauses: boolean;
}

export class TableRun {
  readonly job: SteppedJob;
  readonly #resultTypes: readonly SqlType[];
  readonly #inputTypes: ReadonlyMap<string, readonly SqlType[]>;
  #call: FunctionCall | undefined;

  constructor(
    job: SteppedJob,
    resultTypes: readonly SqlType[],
    inputTypes: ReadonlyMap<string, readonly SqlType[]>,
  ) {
    this.job = job;
    this.#resultTypes = resultTypes;
    this.#inputTypes = inputTypes;
  }

  step({ now, inputs, answer, pauses }: StepRequest) {
    for (const batch of inputs) {
      const rows = toRows(batch, this.#inputTypes.get(batch.input) ?? []);
      const timestamps = batch.timestamps?.map((time) => time ?? Number.NaN);
      this.job.push(batch.input, {
        rows,
        timestamps,
        kinds: batch.kinds,
        watermarks: batch.watermarks,
      });
      if (batch.isLast) this.job.end(batch.input);
    }
    if (pauses) this.job.pause();
    const answers = answer && this.#call ? answersTo(this.#call, answer) : undefined;
    const { printed, results, notes, next } = this.job.step(now, answers);
    this.#call = next.kind === "call" ? next.call : undefined;
    const lines = (toStandardError: boolean) =>
      printed.filter((one) => one.toStandardError === toStandardError).map((one) => one.line);
    return {
      printed: lines(false),
      errors: [...lines(true), ...notes.map((note) => `ebbtide: ${note}`)],
      result: results[0] && changesOf(results[0], this.#resultTypes),
      next: next.kind,
      until: next.kind === "wait" && next.until < MAX_TIME ? Math.ceil(next.until) : undefined,
      call: this.#call && describeCall(this.#call),
    };
  }
}

/** The end of the stream stands for the last watermark. */
function changesOf(batch: RowBatch, types: readonly SqlType[]): ChangeBatch | undefined {
  const { rows, kinds, timestamps } = batch;
  const watermarks = batch.watermarks?.filter(({ time }) => time > MIN_TIME && time < MAX_TIME);
  if (rows.length === 0 && !watermarks?.length) return undefined;
  return { ...toColumns(rows, types), kinds, timestamps, watermarks: watermarks ?? [] };
}

function describeCall(call: FunctionCall) {
  const common = { function: String(call.function), types: call.argTypes };
  if ("args" in call) {
    return { ...common, ...toColumns(call.args, call.argTypes), literals: call.literals };
  }
  const args = call.groups.flatMap((group) => group.args);
  const groups = call.groups.map(({ args, ...group }) => ({ ...group, size: args.length }));
  const { keepsAccumulators } = call;
  return { ...common, ...toColumns(args, call.argTypes), groups, keepsAccumulators };
}

function answersTo(call: FunctionCall, answer: Answer): unknown[] {
  const type = call.resultType;
  let values: unknown[];
  if (answer.sizes) {
    const rows = toRows(answer, type.kind === "ROW" ? type.fields.map((f) => f.type) : [type]);
    values = cut(rows, answer.sizes);
  } else {
    values = toRows(answer, [type]).map(([value]) => value);
  }
  if ("args" in call) return values;
  if (call.groups[0]?.frames) {
    values = cut(
      values,
      call.groups.map(({ frames = [] }) => frames.length),
    );
  }
  return values.map((value, group) => ({ value, accumulator: answer.accumulators[group] }));
}

function cut<T>(items: readonly T[], sizes: readonly number[]): T[][] {
  let end = 0;
  return sizes.map((size) => {
    end += size;
    return items.slice(end - size, end);
  });
}

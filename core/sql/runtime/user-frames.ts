/**
 * A user's aggregate in OVER. The OVER operator cannot call the host, so it leaves a question in
 * each row. The next operator has the host answer a partition's questions in one pass over its rows.
 */

import type { Row } from "../../data/changes.js";
import type { Run } from "../../host/stages/pauses.js";
import type { Aggregator, Context, Key, Value } from "../expressions/index.js";
import { cannotRetract } from "../functions/aggregators.js";
import type { AggregateCall } from "../planner/plan.js";
import { type Ask, argumentKey, argumentReader } from "./aggregation.js";

/** One call's rows in one partition. A stream keeps it as state, with no question open. */
interface Series {
  /** The host's, of the rows before `args`. */
  accumulator: unknown;
  args: Row[];
  /** How many of `args` have left the frame. */
  start: number;
  /** For DISTINCT. */
  readonly seen: Set<Key> | null;
  open: Question[];
}

interface Question {
  readonly series: Series;
  readonly frame: readonly [from: number, to: number];
  answer?: Value;
}

/** Its results are questions. It can retract only its oldest row, and only without DISTINCT. */
export function askingFrames(call: AggregateCall, context: Context): Aggregator<Series> {
  const read = argumentReader(call, context);
  const keyOf = argumentKey(call);
  const create = (): Series => {
    return {
      accumulator: null,
      args: [],
      start: 0,
      seen: call.distinct ? new Set() : null,
      open: [],
    };
  };
  function append(series: Series, args: Row | null): Series {
    const { seen } = series;
    if (args && (!seen || seen.size < seen.add(keyOf(args)).size)) series.args.push(args);
    return series;
  }
  return {
    create,
    // An older checkpoint has the bare list of arguments.
    add: (held: Series | Row[], row) =>
      append(Array.isArray(held) ? held.reduce(append, create()) : held, read(row)),
    retract(series, row) {
      if (read(row)) series.start++;
      return series;
    },
    merge: cannotRetract,
    result(series) {
      const question: Question = { series, frame: [series.start, series.args.length] };
      series.open.push(question);
      return question as unknown as Value;
    },
  };
}

/** Questions of later rows may be answered along with these. */
export function* answerFrames(cells: readonly unknown[], ask: Ask, goesOn: boolean): Run<Value[]> {
  const questions = cells as readonly Question[];
  const unanswered = questions.filter(({ answer }) => answer === undefined);
  const all = [...new Set(unanswered.map(({ series }) => series))];
  const groups = all.map(({ accumulator, args, open }) => {
    return { accumulator, args, retractions: [], frames: open.map(({ frame }) => frame) };
  });
  const results = groups.length > 0 ? yield* ask(groups, goesOn) : [];
  for (const [i, series] of all.entries()) {
    const { value, accumulator } = results[i];
    for (const [j, question] of series.open.entries()) question.answer = (value as Value[])[j];
    series.open = [];
    if (accumulator) Object.assign(series, { accumulator, args: [] });
  }
  return questions.map(({ answer }) => answer as Value);
}

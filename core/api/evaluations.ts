/** What windows keep and emit, for each way of ending a windowed stream. */

import { methodOf, optionalMethodOf } from "../base/arguments.js";
import type { ProcessWindowFunction } from "../host/functions/functions.js";
import { emitAll } from "../host/stages/chain.js";
import { type Fold, listing } from "../host/stages/folds.js";
import type { Evaluation } from "../host/stages/window-stage.js";

/** A window function, or just its `process`. */
export type WindowFunctionLike<C, R, K, W> =
  ProcessWindowFunction<C, R, K, W> | ProcessWindowFunction<C, R, K, W>["process"];

/** Gives the window function `resultOf` what is held. Without a function, that is emitted as it is. */
export function evaluationOf<T, A, C, K, W>(
  fold: Fold<T, A>,
  resultOf: (held: A) => C,
  fn: WindowFunctionLike<C, unknown, K, W> | undefined,
): Evaluation<T, A, K, W> {
  if (fn === undefined) return { fold, fire: (held, _context, emit) => emit(resultOf(held)) };
  const process = methodOf(fn, "process");
  return {
    fold,
    fire: (held, context, emit) => emitAll(process(resultOf(held), context), emit),
    clear: optionalMethodOf(fn, "clear"),
  };
}

/**
 * An evictor needs the records themselves, so they are kept and only folded on firing. If it leaves
 * none, `empty` says what is held; without that, there is nothing to emit.
 */
export function foldingOnFire<T, A, K, W>(
  { fold, fire, clear }: Evaluation<T, A, K, W>,
  empty?: () => A,
): Evaluation<T, T[], K, W> {
  return {
    fold: listing(),
    clear,
    fire(records, context, emit) {
      if (records.length === 0) {
        if (empty) fire(empty(), context, emit);
        return;
      }
      let held = fold.first(records[0]);
      for (let i = 1; i < records.length; i++) held = fold.add(held, records[i]);
      fire(held, context, emit);
    },
  };
}

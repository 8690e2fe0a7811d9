/** The functions of OVER that go by a row's place. `runtime/over-functions.ts` works them out. */
import { BIGINT, DOUBLE, type SqlType } from "../../data/types.js";
import type { AggregateFunction } from "./aggregate-functions.js";
import { integer, type Parameters } from "./signatures.js";

type Signature = Omit<AggregateFunction, "fold">;

function giving(type: SqlType, parameters: Parameters = []): Signature {
  return { parameters, type: () => type, neverNull: true };
}

export const POSITIONAL_FUNCTIONS = new Map<string, Signature>([
  ["ROW_NUMBER", giving(BIGINT)],
  ["RANK", giving(BIGINT)],
  ["DENSE_RANK", giving(BIGINT)],
  ["PERCENT_RANK", giving(DOUBLE)],
  ["CUME_DIST", giving(DOUBLE)],
  ["NTILE", giving(BIGINT, [integer])],
]);

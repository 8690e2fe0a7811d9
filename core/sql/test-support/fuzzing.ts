/** For tests that want only results and clear errors, whatever the input. */
import fc from "fast-check";
import { JobError } from "../../base/errors.js";

/** Seeded and quick. `FUZZ_SEED` and `FUZZ_SCALE` give other and longer runs. */
export function runs(count: number): { seed: number; numRuns: number } {
  const { FUZZ_SEED = 1, FUZZ_SCALE = 1 } = process.env;
  return { seed: Number(FUZZ_SEED), numRuns: count * Number(FUZZ_SCALE) };
}

/** Lets through any error that is not one of our own, or that only wraps a crash. */
export function unlessClear(error: unknown): void {
  const { cause } = error as Error;
  const hidesCrash =
    cause instanceof Error && cause.constructor !== Error && !(cause instanceof JobError);
  if (!(error instanceof JobError) || hidesCrash) throw error;
}

export function soup(pieces: readonly string[], between = ""): fc.Arbitrary<string> {
  return fc
    .array(fc.constantFrom(...pieces), { maxLength: 14, size: "max" })
    .map((some) => some.join(between));
}

/** One of `texts`, with a few of its pieces dropped, replaced, added or repeated. */
export function mutated(texts: readonly (readonly string[])[], between = ""): fc.Arbitrary<string> {
  const pieces = [...new Set(texts.flat())];
  const edit = fc.tuple(fc.nat(), fc.nat(), fc.nat(3));
  const edits = fc.noBias(fc.array(edit, { minLength: 1, maxLength: 3 }));
  return fc.tuple(fc.constantFrom(...texts), edits).map(([text, all]) => {
    const result = [...text];
    for (const [place, choice, how] of all) {
      const at = place % (result.length + 1);
      if (how === 0) result.splice(at, 1 + (choice % 3));
      else if (how === 1) result.splice(at, 0, ...result.slice(at, at + 1 + (choice % 6)));
      else result.splice(at, how - 2, pieces[choice % pieces.length]);
    }
    return result.join(between);
  });
}

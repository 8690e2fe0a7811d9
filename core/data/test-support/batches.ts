import fc from "fast-check";

const unit = fc.constantFrom("a", "é", "潮", "😀", "\ufeff", "\n");
const scalars: fc.Arbitrary<unknown>[] = [
  fc.boolean(),
  fc.integer(),
  fc.maxSafeInteger(),
  fc.double(),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc.bigInt(-(10n ** 38n), 10n ** 38n),
  fc.string({ unit, maxLength: 20 }),
  fc.string({ unit: fc.constantFrom("a", "\0", "\ud800", "\udc00") }),
  fc.uint8Array(),
];

/** Each of its values makes the values of one data type. */
const { type } = fc.letrec<{ type: fc.Arbitrary<unknown> }>((tie) => ({
  type: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(...scalars),
    tie("type").map((values) => fc.option(values)),
    tie("type").map((items) => fc.array(items, { maxLength: 4 })),
    fc.array(tie("type"), { maxLength: 4 }).map((fields) => fc.tuple(...fields)),
  ),
}));

/** Batches of the values of `values.ts`, each of one type, with NULLs at any depth. */
export const batches = type.chain((values) => fc.array(values));

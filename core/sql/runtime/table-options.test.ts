import { expect, test } from "vitest";
import { TableOptions } from "../../io/options.js";

const durationOf = (text: string) => new TableOptions([["ttl", text]], "the job").duration("ttl");

test("a duration has a unit, or is in ISO 8601", () => {
  const texts = ["90 s", "PT1M30S", "P1DT0.5S"];
  expect(texts.map(durationOf)).toEqual([90_000, 90_000, 86_400_500]);
  expect(() => durationOf("PT")).toThrow("must be a duration");
});

import { expect, test } from "vitest";
import { Sample } from "./sample.js";

function sampleOf(count: number, most: number): Sample<number> {
  const sample = new Sample<number>(most);
  for (let item = 0; item < count; item++) sample.offer(() => item);
  return sample;
}

test("a stream that fits is kept whole", () => {
  expect(sampleOf(4, 4)).toMatchObject({ items: [0, 1, 2, 3], isComplete: true });
});

test("a longer one is thinned evenly, from its start to its end", () => {
  expect(sampleOf(5, 4)).toMatchObject({ items: [0, 2, 4], isComplete: false });
  expect(sampleOf(100, 4).items).toEqual([0, 32, 64, 96]);
});

import { describe, expect, test } from "vitest";
import { MIN_TIME } from "../../base/time/timestamps.js";
import { InputWatermarks } from "./input-watermarks.js";

function at(sides: number[], ...watermarks: number[]): InputWatermarks {
  const inputs = new InputWatermarks(sides);
  for (const [input, watermark] of watermarks.entries()) inputs.advance(input, watermark);
  return inputs;
}

describe.each([
  ["united streams", [0, 0]],
  ["the two sides of an operator", [0, 1]],
])("over %s", (_, sides) => {
  test("there is no watermark until each input has one", () => {
    expect(at(sides, 5).watermark).toBe(MIN_TIME);
  });

  test("the watermark is the least of the inputs", () => {
    expect(at(sides, 5, 9).watermark).toBe(5);
  });

  test("an idle input does not count", () => {
    const inputs = at(sides, 5, 9);
    inputs.setIdle(0, true);
    expect([inputs.watermark, inputs.idle]).toEqual([9, false]);
  });

  test("an input that wakes behind the watermark does not pull it back", () => {
    const inputs = at(sides, 5, 9);
    inputs.setIdle(0, true);
    inputs.setIdle(0, false);
    inputs.advance(0, 6);
    expect(inputs.watermark).toBe(9);
  });

  test("the operator is idle when all its inputs are", () => {
    const inputs = at(sides, 5, 9);
    inputs.setIdle(0, true);
    inputs.setIdle(1, true);
    expect(inputs.idle).toBe(true);
  });
});

test("a united stream that wakes counts again only once it has caught up", () => {
  const inputs = at([0, 0], 5, 9);
  inputs.setIdle(0, true);
  inputs.setIdle(0, false);
  inputs.advance(1, 12);
  expect(inputs.watermark).toBe(12);
  inputs.advance(0, 13);
  inputs.advance(1, 20);
  expect(inputs.watermark).toBe(13);
});

test.each([
  ["jumps to the maximum over united streams", [0, 0], 9],
  ["stays between two sides", [0, 1], 5],
])("when the input that held the watermark goes idle last, it %s", (_, sides, expected) => {
  const inputs = at(sides, 5, 9);
  inputs.setIdle(1, true);
  inputs.setIdle(0, true);
  expect(inputs.watermark).toBe(expected);
});

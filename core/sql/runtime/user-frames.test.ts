import { expect, test } from "vitest";
import { type Mode, Shop } from "../test-support/queries.js";

/** The values of a call of `listed` over the orders, and how many rows it was given. */
async function listedOver(mode: Mode, call: string, frame: string): Promise<[string, number]> {
  const shop = new Shop(mode);
  let given = 0;
  shop.createAggregateFunction("listed", {
    args: ["INT"],
    returns: "STRING",
    createAccumulator: () => "",
    accumulate(text: string, n) {
      given++;
      return text + (n ?? "_");
    },
    getValue: (text) => text,
  });
  const rows = await shop.rows(`SELECT ${call} OVER (ORDER BY ts ${frame}) FROM orders`);
  return [rows.join(" "), given];
}

test.for(["batch", "streaming"] as const)(
  "in %s mode, a growing frame's rows are given once",
  async (mode) => {
    expect(await listedOver(mode, "listed(n)", "")).toEqual([
      "2 25 251 2514 2514_ 2514_2 2514_27",
      7,
    ]);
    expect(await listedOver(mode, "listed(DISTINCT n) FILTER (WHERE n > 1)", "")).toEqual([
      "2 25 25 254 254 254 2547",
      4,
    ]);
  },
);

test("the whole partition is given once", async () => {
  const frame = "ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING";
  expect(await listedOver("batch", "listed(n)", frame)).toEqual([
    Array(7).fill("2514_27").join(" "),
    7,
  ]);
});

test("a frame whose start moves has only its own rows", async () => {
  const frame = "ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING";
  const [filtered] = await listedOver("batch", "listed(n) FILTER (WHERE n > 1)", frame);
  expect(filtered).toBe("5427 427 427 27 27 7 ");
  const [distinct] = await listedOver("batch", "listed(DISTINCT MOD(id, 2))", frame);
  expect(distinct).toBe("01 10 10 01 01 1 ");
});

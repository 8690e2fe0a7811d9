import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { PROPERTY_RUNS } from "../../test-support/model.js";
import { grown, IdPool, NONE } from "./columns.js";
import { Holds } from "./holds.js";
import { PairTable } from "./pair-table.js";

describe("grown", () => {
  test("doubles, keeps the entries and fills the rest", () => {
    expect([...grown(Int32Array.of(1, 2), 0, 9)]).toEqual([1, 2, 9, 9]);
  });

  test("goes past double when asked to", () => {
    expect(grown(Float64Array.of(0.5), 5)).toEqual(Float64Array.of(0.5, 0, 0, 0, 0));
  });
});

test("a pool hands out released ids before new ones", () => {
  const pool = new IdPool();
  const ids = Array.from({ length: 40 }, () => pool.take());
  for (const id of ids) pool.release(id);
  expect(pool.inUse).toBe(0);
  expect(ids.map(() => pool.take())).toEqual(ids.toReversed());
  expect(pool.take()).toBe(40);
});

describe("holds", () => {
  function swept(holds: Holds): number[] {
    const ids: number[] = [];
    holds.sweep((id) => ids.push(id));
    return ids;
  }

  test("an id that was only noticed is given back once", () => {
    const holds = new Holds();
    holds.notice(100);
    holds.notice(100);
    expect([swept(holds), swept(holds)]).toEqual([[100], []]);
  });

  test("an id stays until its last hold is dropped", () => {
    const holds = new Holds();
    holds.hold(3);
    holds.hold(3);
    holds.drop(3);
    expect([swept(holds), holds.size]).toEqual([[], 1]);
    holds.drop(3);
    expect([swept(holds), holds.size]).toEqual([[3], 0]);
  });

  test("an id that is held again before the sweep stays", () => {
    const holds = new Holds();
    holds.hold(3);
    holds.drop(3);
    holds.hold(3);
    expect(swept(holds)).toEqual([]);
  });
});

test("a pair table finds what a map does, through growth and removal", () => {
  const times = fc.constantFrom(-(2 ** 53), -1, 0, 1, 2 ** 32, 2 ** 32 + 1, 2 ** 53 - 1);
  const toggles = fc.array(fc.tuple(fc.nat(12), times), { maxLength: 200, size: "max" });
  const property = fc.property(toggles, (pairs) => {
    const table = new PairTable();
    const model = new Map<string, number>();
    for (const [owner, time] of pairs) {
      const id = table.find(owner, time);
      expect(id).toBe(model.get(`${owner} ${time}`) ?? NONE);
      if (model.delete(`${owner} ${time}`)) table.remove(id);
      else model.set(`${owner} ${time}`, table.add(owner, time));
    }
    const held = [...model.values()].map((id) => `${table.ownerOf(id)} ${table.timeOf(id)}`);
    expect([table.size, held]).toEqual([model.size, [...model.keys()]]);
  });
  fc.assert(property, PROPERTY_RUNS);
});

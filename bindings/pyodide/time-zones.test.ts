import { expect, test } from "vitest";
import { zonePeriods } from "./time-zones.js";

function changesIn(year: number, zone: string): string[] | undefined {
  return zonePeriods(zone)
    ?.map(({ start, offset, name }) => `${new Date(start * 1000).toISOString()} ${offset} ${name}`)
    .filter((change) => change.startsWith(String(year)));
}

test("changes are found to the second", () => {
  expect(changesIn(2024, "America/New_York")).toEqual([
    "2024-03-10T07:00:00.000Z -14400 EDT",
    "2024-11-03T06:00:00.000Z -18000 EST",
  ]);
});

test("a summer time of one week is not missed", () => {
  expect(changesIn(2000, "America/Recife")?.slice(1)).toEqual([
    "2000-10-08T03:00:00.000Z -7200 -02",
    "2000-10-15T02:00:00.000Z -10800 -03",
  ]);
});

test("an offset keeps its seconds", () => {
  expect(zonePeriods("Africa/Monrovia")?.at(-2)?.offset).toBe(-2670);
});

test.for(["Mars/Olympus", "+01:00", ""])("%j is no zone", (key) => {
  expect(zonePeriods(key)).toBeNull();
});

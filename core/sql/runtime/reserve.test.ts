/** A top-N over an updating input, with more rows than it keeps sorted. */
import { expect, test } from "vitest";
import { TableEnvironment } from "../../entries/sql.js";
import { type PacedJob, restoredOften, undisturbed } from "../../storage/test-support/crashing.js";

/** Each round updates every group, in another order. Many of the groups' rows are equal. */
const eventsOf = (round: number) =>
  Array.from({ length: 2111 }, (_, i) => ({
    id: (i * (1 + 700 * round)) % 2111,
    v: round + ((i * 31) % 7 < 2 ? 1 : 0),
    tag: i % 4,
  }));
const LATEST = "(SELECT LAST_VALUE(v) AS v, LAST_VALUE(tag) AS tag FROM t GROUP BY id)";

const changesOf = (query: string) => (job: PacedJob) => {
  const tables = new TableEnvironment({ env: job.env });
  const columns = { id: "INT", v: "INT", tag: "INT" } as const;
  const events = job.from([0, 1, 2, 3]).flatMap(eventsOf);
  tables.createTemporaryView("t", tables.fromDataStream(events, { columns }));
  return tables.sqlQuery<{ v: number; tag: number }>(query).toChangelogStream();
};

/** The changes of the first three rows, found by keeping all of them in one sorted list. */
async function expectedBy(rankOf: (v: number) => number): Promise<string[]> {
  const sorted: { v: number; tag: number }[] = [];
  const changes: string[] = [];
  const tell = (kind: string, { v, tag }: (typeof sorted)[0]) =>
    changes.push(`${kind} ${v} ${tag}`);
  for (const { kind, row } of await undisturbed(changesOf(`SELECT * FROM ${LATEST}`))) {
    if (kind.startsWith("-")) {
      const place = sorted.findIndex(({ v, tag }) => v === row.v && tag === row.tag);
      sorted.splice(place, 1);
      if (place < 3) tell("-D", row);
      if (place < 3 && sorted[2]) tell("+I", sorted[2]);
    } else {
      const place = sorted.findLastIndex(({ v }) => rankOf(v) <= rankOf(row.v)) + 1;
      sorted.splice(place, 0, row);
      if (place < 3 && sorted[3]) tell("-D", sorted[3]);
      if (place < 3) tell("+I", row);
    }
  }
  return changes;
}

test.for<[string, (v: number) => number]>([
  ["ORDER BY v LIMIT 3", (v) => v],
  ["ORDER BY v DESC LIMIT 3", (v) => -v],
  ["LIMIT 3", () => 0],
])(
  "%s keeps tied rows in their order of arrival, also across restarts",
  async ([limit, rankOf]) => {
    const build = (job: PacedJob) =>
      changesOf(`SELECT * FROM ${LATEST} ${limit}`)(job).map(
        ({ kind, row }) => `${kind} ${row.v} ${row.tag}`,
      );
    const expected = await expectedBy(rankOf);
    expect(await undisturbed(build)).toEqual(expected);
    expect(await restoredOften(build)).toEqual(expected);
  },
);

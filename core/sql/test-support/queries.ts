/** Small tables to ask questions of, and the answers as text. */

import { TableEnvironment, type TableEnvironmentOptions } from "../../entries/sql.js";
import { StreamExecutionEnvironment } from "../../index.js";

/** The fifth order is one second out of order. */
const ORDERS = [
  [1, "ann", "tea", 2, "1.50", 1],
  [2, "bob", "jam", 5, "3.25", 3],
  [3, "ann", "jam", 1, "3.25", 4],
  [4, "cy", "tea", null, "1.75", 9],
  [5, "bob", "tea", 4, "1.50", 8],
  [6, "ann", "tea", 2, "2.00", 12],
  [7, "bob", "egg", 7, "0.30", 21],
] as const;
const RATES = [
  ["tea", 10, 0],
  ["jam", 20, 2],
  ["tea", 11, 7],
  ["fig", 30, 10],
] as const;
const NEW_YEAR = Date.UTC(2024, 0, 1);

export type Mode = "streaming" | "batch";

/** An environment in UTC with the tables `orders` and `rates`. It keeps what it prints. */
export class Shop extends TableEnvironment {
  readonly printed: string[];

  constructor(mode: Mode = "streaming", options: TableEnvironmentOptions = {}) {
    const printed: string[] = [];
    super({
      mode,
      env: new StreamExecutionEnvironment({ onNote() {} }),
      onPrint: (text) => printed.push(...text.split("\n")),
      ...options,
      config: { "table.local-time-zone": "UTC", ...options.config },
    });
    this.printed = printed;
    const orders = ORDERS.map(([id, who, item, n, price, second]) => {
      return { id, who, item, n, price, ts: NEW_YEAR + 1000 * second };
    });
    const ts = "TIMESTAMP(3)";
    this.createTemporaryView(
      "orders",
      this.fromValues(orders, {
        columns: { id: "INT", who: "STRING", item: "STRING", n: "INT", price: "DECIMAL(6, 2)", ts },
        computed: { pt: "PROCTIME()" },
        watermark: { column: "ts", expression: "ts - INTERVAL '2' SECOND" },
      }),
    );
    const rates = RATES.map(([item, rate, second]) => ({
      item,
      rate,
      ts: NEW_YEAR + 1000 * second,
    }));
    this.createTemporaryView(
      "rates",
      this.fromValues(rates, {
        columns: { item: "STRING", rate: "INT", ts },
        watermark: { column: "ts", expression: "ts" },
      }),
    );
  }

  /** Each change, as in `-U ann 2`. */
  async changes(query: string): Promise<string[]> {
    const changes = await this.sqlQuery(query).toChangelogStream().collect();
    return changes.map(({ kind, row }) => `${kind} ${textOf(row)}`);
  }

  /** The rows that are left in the end, in their order. */
  async rows(query: string): Promise<string[]> {
    return (await this.sqlQuery(query).collect()).map(textOf);
  }

  /** Takes the lines that the statements print. */
  async run(script: string): Promise<string[]> {
    await this.executeSql(script);
    return this.printed.splice(0);
  }
}

/** A time shows as the seconds since 2024 began. */
function textOf(row: object): string {
  const shown = (value: unknown) =>
    value instanceof Date ? `${(value.getTime() - NEW_YEAR) / 1000}s` : String(value);
  return Object.values(row).map(shown).join(" ");
}

/** Finds a table's connector, and tells it of the table and the job. */

import { JobError } from "../../engine/index.js";
import type { JobServices } from "../../host/stages/stage.js";
import type {
  Connector,
  ConnectorContext,
  ConnectorTable,
  TableSink,
  TableSource,
} from "../../io/connector.js";
import { TableOptions } from "../../io/options.js";
import type { StoredTable } from "../planner/plan.js";
import { inCurrentSpelling } from "./flink1-options.js";
import type { Building } from "./relation.js";

const NEED_NODE = ["filesystem", "kafka", "upsert-kafka"];

/** Options of any table, which the planner or the job looks after. */
const COMMON_OPTIONS = [
  "scan.parallelism",
  "sink.parallelism",
  "scan.watermark.idle-timeout",
  "scan.watermark.emit.strategy",
];

export function shortNameOf({ name }: StoredTable): string {
  return name.replace(/^default_catalog\.default_database\./, "");
}

export function sourceOfTable(building: Building, table: StoredTable): TableSource {
  return connect(building, table, false, "read", (connector, view) => connector.source?.(view));
}

export function sinkOfTable(building: Building, table: StoredTable, overwrite: boolean): TableSink {
  return connect(building, table, overwrite, "write", (connector, view) => connector.sink?.(view));
}

function connect<T>(
  { connectors, settings, workingFolder }: Building,
  table: StoredTable,
  overwrite: boolean,
  use: "read" | "write",
  make: (connector: Connector, table: ConnectorTable) => T | undefined,
): T {
  const name = shortNameOf(table);
  const options = new TableOptions(inCurrentSpelling(table.options), `the table \`${name}\``);
  const kind = options.required("connector");
  if (!Object.hasOwn(connectors, kind)) {
    const wayRound = NEED_NODE.includes(kind)
      ? "It needs Node"
      : `The connectors are ${Object.keys(connectors).sort().join(", ")}. For another system, use a ` +
        "data stream with a source or sink of your own, or run the job on Apache Flink";
    throw options.problem("connector", `is '${kind}', which is not supported here. ${wayRound}`);
  }
  options.accept(...COMMON_OPTIONS);
  const made = make(connectors[kind](), {
    name,
    columns: table.columns.filter((column) => column.metadata === undefined),
    metadata: table.columns.flatMap(({ metadata, type }) =>
      metadata === undefined ? [] : [{ name: metadata, type }],
    ),
    primaryKey: table.primaryKey ?? null,
    partitionKeys: table.partitionKeys,
    options,
    timeZone: settings.timeZone,
    isBatch: settings.isBatch,
    workingFolder,
    overwrite,
  });
  if (!made) throw new JobError(`The '${kind}' connector cannot ${use} the table \`${name}\`.`);
  options.refuseOthers();
  return made;
}

export function connectorContextOf(
  { host }: Building,
  job: JobServices,
  restored: unknown,
): ConnectorContext {
  return {
    now: () => job.now(),
    wake: () => job.wake(),
    note: (text) => host.note(text),
    print: (line, toStandardError) => host.print(line, toStandardError),
    restored,
    isCheckpointingEnabled: job.isCheckpointingEnabled,
  };
}

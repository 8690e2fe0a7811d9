/** The table connectors `kafka` and `upsert-kafka`. */
import { JobError } from "../../../base/errors.js";
import type { Connector, ConnectorTable } from "../../../io/connector.js";
import { describeTable } from "./description.js";
import { tableSink } from "./sink.js";
import { tableSource } from "./source.js";

function connector(isUpsert: boolean): Connector {
  const describe = (table: ConnectorTable) => {
    if (isUpsert && !table.primaryKey) {
      throw new JobError(`The 'upsert-kafka' table \`${table.name}\` needs a PRIMARY KEY.`);
    }
    if (!isUpsert && table.primaryKey) {
      throw new JobError(
        `The 'kafka' table \`${table.name}\` only appends, so it cannot have a PRIMARY KEY. ` +
          "Leave that out, or use 'upsert-kafka'.",
      );
    }
    return describeTable(table);
  };
  return {
    source: (table) => tableSource(table, describe(table)),
    sink: (table) => tableSink(table, describe(table)),
  };
}

export const kafka = connector(false);
export const upsertKafka = connector(true);

/** A binary format from outside the package: a byte for each column. */
import { registerFormat } from "ebbtide/connectors";
import { TableEnvironment } from "ebbtide/sql";
import { nodeConnectors } from "ebbtide/sql/node";

registerFormat<unknown, number[]>("packed", {
  decoder: () => ({ message: (bytes) => [[...bytes]] }),
  encoder: () => ({ message: (row) => new Uint8Array(row) }),
});

/** Writes pairs to a topic as keys and values, and reads them back. */
export async function copyThroughPackedFormat(servers: string, topic: string, pairs: number[][]) {
  const tables = new TableEnvironment({ connectors: nodeConnectors });
  await tables.executeSql(`
    CREATE TABLE pairs (k INT, v INT) WITH ('connector' = 'kafka', 'topic' = '${topic}',
      'properties.bootstrap.servers' = '${servers}', 'scan.startup.mode' = 'earliest-offset',
      'scan.bounded.mode' = 'latest-offset', 'key.fields' = 'k', 'key.format' = 'packed',
      'value.format' = 'packed', 'value.fields-include' = 'EXCEPT_KEY');
    INSERT INTO pairs VALUES ${pairs.map((pair) => `(${pair})`)}`);
  return tables.sqlQuery("SELECT * FROM pairs").collect();
}

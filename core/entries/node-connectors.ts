/** The connectors that need Node. */

import { filesystem } from "../connectors/files/filesystem.js";
import { kafka, upsertKafka } from "../connectors/kafka/tables/index.js";
import type { Connectors } from "../io/connector.js";

export const nodeConnectors: Connectors = {
  filesystem: () => filesystem,
  kafka: () => kafka,
  "upsert-kafka": () => upsertKafka,
};

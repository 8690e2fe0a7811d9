/** The connectors that need Node. */

import "./built-in-formats.js";
import { filesystem } from "../connectors/files/filesystem.js";
import { kafka, upsertKafka } from "../connectors/kafka/index.js";
import type { Connectors } from "../io/connector.js";

export const nodeConnectors: Connectors = {
  filesystem: () => filesystem,
  kafka: () => kafka,
  "upsert-kafka": () => upsertKafka,
};

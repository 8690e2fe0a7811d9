/** The connectors that need Node. */
import { kafka, upsertKafka } from "../../connectors/kafka/tables/index.js";
import type { Connectors } from "./connector.js";
import { filesystem } from "./filesystem.js";

export const nodeConnectors: Connectors = {
  filesystem: () => filesystem,
  kafka: () => kafka,
  "upsert-kafka": () => upsertKafka,
};

/** Registers Kafka's connectors, for Python's streams. */
import "../built-in-formats.js";
import { kafka, upsertKafka } from "../../connectors/kafka/index.js";
import { connectors } from "../../io/registry.js";

connectors.add("kafka", kafka);
connectors.add("upsert-kafka", upsertKafka);

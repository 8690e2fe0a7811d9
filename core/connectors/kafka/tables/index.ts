import "../../../entries/built-in-formats.js";
import * as connectors from "../index.js";

export const { kafka, upsertKafka } = connectors as Record<string, unknown> as Record<
  string,
  never
>;

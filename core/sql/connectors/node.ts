/** The connectors that need Node. */
import type { Connectors } from "./connector.js";
import { filesystem } from "./filesystem.js";

export const nodeConnectors: Connectors = {
  filesystem: () => filesystem,
};

/**
 * The table connectors that need Node.
 * @module ebbtide/sql/node
 */
export { nodeConnectors } from "./node-connectors.js";

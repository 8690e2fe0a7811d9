/** The metrics server, for a host in another language. */
export { Exporter, portsOf } from "../../metrics/exporter.js";
export type { JobBoard } from "../../metrics/job-board.js";

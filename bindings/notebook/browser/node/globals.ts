/** Node's globals. The bundler puts these in their place, in the engine's code alone. */
import { workingFolder } from "./fs.js";

export { Buffer } from "buffer";

export const process = { cwd: workingFolder, env: {}, pid: 1, platform: "browser", versions: {} };

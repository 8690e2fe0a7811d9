/** For the parts of `bindings` that start before the engine, and should not wait for it to load. */
export { JobError } from "../../base/errors.js";

/** Records and messages as bytes, for a host in another language. */
export { decodeBatch, encodeBatch } from "../../data/batch.js";
export { portable } from "../../data/portable.js";
export { pack, unpack } from "../../engine/checkpoints/format.js";

/** Records as bytes, for a host in another language. */
export { decodeBatch, encodeBatch } from "../../data/batch.js";
export { portable } from "../../data/portable.js";

/** The engine and its protocol, for a host in another language. */
export * from "../../engine/index.js";

/** Registers the formats, and the connectors for files. */
import "../../core/entries/bindings/files.js";

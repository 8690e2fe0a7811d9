/** Registers the connectors for files, for a host that finds them by name. */
import "../built-in-formats.js";
import { csvFile } from "../../connectors/files/csv-table-sink.js";
import { filesystem } from "../../connectors/files/filesystem.js";
import { connectors } from "../../io/registry.js";

connectors.add("filesystem", filesystem);
connectors.add("csv-file", csvFile);

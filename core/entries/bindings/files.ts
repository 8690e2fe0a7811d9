/** Registers the connectors for files, for a host that finds them by name. */
import "../built-in-formats.js";
import { csvFile } from "../../connectors/files/csv-table-sink.js";
import { filesystem } from "../../connectors/files/filesystem.js";
import { connectors } from "../../io/registry.js";

connectors.add("filesystem", filesystem);
connectors.add("csv-file", csvFile);

export {
  checkReader,
  FileReader,
  type ReaderPosition,
  type ReaderSpec,
} from "../../connectors/files/file-reader.js";
export {
  FileWriter,
  type WriterSpec,
  type WriterState,
} from "../../connectors/files/file-writer.js";
export { checkFormat, type FormatSpec, parseMessage, recordEncoder } from "../../formats/format.js";
export { localPath } from "../../io/disk/paths.js";
export { Losses } from "../../io/losses.js";
export { type FolderSpec, FolderStorage } from "../../storage/folder-storage.js";
export { csvFile };

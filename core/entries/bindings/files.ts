/** What a host of the engine needs to read and write files: synchronous, and in batches. */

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

/** What a host of the engine needs to read and write files: synchronous, and in batches. */
export { checkFormat, type FormatSpec, parseMessage, recordEncoder } from "../formats/format.js";
export { Losses } from "../formats/losses.js";
export { checkReader, FileReader, type ReaderPosition, type ReaderSpec } from "./file-reader.js";
export { FileWriter, type WriterSpec, type WriterState } from "./file-writer.js";
export { type FolderSpec, FolderStorage } from "./folder-storage.js";
export { localPath } from "./paths.js";

/** What a host of the engine needs to read and write files: synchronous, and in batches. */
export { checkFormat, type FormatSpec, parseMessage, recordEncoder } from "../formats/format.js";
export { checkReader, FileReader, type ReaderSpec } from "./file-reader.js";
export { FileWriter, type WriterSpec } from "./file-writer.js";
export { localPath } from "./paths.js";

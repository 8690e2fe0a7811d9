/** The part of `checkpoint-calls.ts` that is loaded only for a job with a folder or a savepoint. */
export { FolderStorage } from "../../core/entries/bindings/storage.js";

/** Checkpoints on the disk. It needs Node, so it is apart from `checkpoints.ts`. */
export { type FolderSpec, FolderStorage } from "../../storage/folder-storage.js";

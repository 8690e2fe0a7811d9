export { FileLines } from "../../io/disk/file-lines.js";

export { csvFile } from "../../core/entries/bindings/files.js";

export { checkCharset } from "../../io/disk/charsets.js";

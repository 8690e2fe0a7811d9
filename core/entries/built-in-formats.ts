/** Registers the formats that come with the package. */
import "../formats/format.js";

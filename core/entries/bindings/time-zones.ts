/** Time zones, for a Python that has no database of its own. */
export { changeBetween, offsetLookUp } from "../../base/time/time-zones.js";

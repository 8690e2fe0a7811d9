/** The classes whose instances a checkpoint may hold, each under the name that it is stored by. */
import { GlobalWindow, TimeWindow } from "../functions/windows.js";

/** Its instances are their public fields, unless it has `toJSON` and a static `fromJSON`. */
export interface StorableClass {
  readonly name: string;
  readonly prototype: object;
  fromJSON?(form: never): unknown;
}

/** These names are part of the format, so they must never change. */
export const OWN_CLASSES = new Map<string, StorableClass>([
  ["ebbtide.TimeWindow", TimeWindow],
  ["ebbtide.GlobalWindow", GlobalWindow],
]);

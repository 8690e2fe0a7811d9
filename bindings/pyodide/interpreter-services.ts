import type { Exchange } from "../bridge/bridge.js";
import type { Emscripten } from "./emscripten.js";
import { localZoneNames, zoneNames, zonePeriods } from "./time-zones.js";

/** The size of each of the buffers that C's `tzname` points to. */
const ZONE_NAME_BYTES = 17;

/** The services to Python that are the same in Node and in a browser. */
export function interpreterServices(emscripten: Emscripten, exchange: Exchange) {
  return {
    engine: overHeap(emscripten, exchange),

    zone_names: () => JSON.stringify(zoneNames()),
    zone_periods: (key: string) => JSON.stringify(zonePeriods(key)),
    local_zone_names: () => JSON.stringify(localZoneNames()),
    /** `strftime` takes the names from C's memory, where the image has those of its maker. */
    name_local_zone(...names: [standard: string, summer: string]): void {
      for (const [index, name] of names.entries()) {
        const address = emscripten.HEAPU32[emscripten._tzname / 4 + index];
        emscripten.stringToUTF8(name, address, ZONE_NAME_BYTES);
      }
    },
  };
}

/** Python passes addresses, so no proxy is made. Views are made anew, as the heap can grow. */
function overHeap(emscripten: Emscripten, exchange: Exchange) {
  let reply: Uint8Array = new Uint8Array(0);
  const receive = (address: number): void => emscripten.HEAPU8.set(reply, address);
  /** Gives the reply's length. If it did not fit, Python makes room and calls `receive`. */
  const send = (address: number, length: number, replyAddress: number, room: number): number => {
    reply = exchange(emscripten.HEAPU8.subarray(address, address + length));
    if (reply.length <= room) receive(replyAddress);
    return reply.length;
  };
  return { send, receive };
}

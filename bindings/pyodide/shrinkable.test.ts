import { expect, test } from "vitest";
import { moveInto } from "./shrinkable.js";

test.for([true, false])("bytes of several chunks move whole (shrinkable: %s)", (shrinks) => {
  const length = 5_000_001;
  const buffer = new ArrayBuffer(length, shrinks ? { maxByteLength: length } : undefined);
  const original = Buffer.alloc(length, "tide in");
  const bytes = new Uint8Array(buffer, 0, length);
  bytes.set(original);
  const target = Buffer.alloc(length + 3);
  moveInto(target, 3, bytes);
  expect(target.subarray(3).equals(original)).toBe(true);
  expect(buffer.byteLength).toBe(shrinks ? 0 : length);
});

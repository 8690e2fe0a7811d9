import { expect, test } from "vitest";
import { always, array, int8, since, string, struct } from "./fields.js";
import { Reader, Writer } from "./library.js";

test.for([
  [{ number: 1, isFlexible: false }, "00000001" + "000161"],
  [{ number: 2, isFlexible: true }, "02" + "0261" + "07" + "00"],
] as const)("a struct in the version %j is written as %s", ([version, hex]) => {
  const writer = Writer.create();
  const fields = struct({ names: array(string), added: since(2, always(int8, 7)) });
  fields.write(writer, { names: ["a"] }, version);
  expect(writer.buffer.toString("hex")).toBe(hex);
});

test("tagged fields are passed over, whatever their count and size", () => {
  const tagged = [2, ...[0, 3, 9, 9, 9], ...[1, 1, 9]];
  const reader = Reader.from(Buffer.from([3, 5, ...tagged, 6, 0]));
  const read = array(struct({ n: int8 })).read(reader, { number: 0, isFlexible: true });
  expect(read).toEqual([{ n: 5 }, { n: 6 }]);
});

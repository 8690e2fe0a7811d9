/** Each line or message is a string. */
import { fromUtf8 } from "../../data/text.js";
import type { BuiltInFormat } from "../../io/format-choice.js";
import { TextParser } from "../../io/lines.js";

export const textFormat: BuiltInFormat<unknown> = {
  isForStreamsOnly: true,
  decoder: () => ({
    message: (bytes) => [fromUtf8(bytes)],
    file: (input) => new TextParser(input.lines()),
  }),
  encoder: () => ({ message: String, file: () => ({ record: (line) => `${line}\n` }) }),
};

/**
 * A position counts the records that a file has given. The first release left out other rows than
 * the formats do now, such as the empty lines of a CSV file with one column. So its count is turned
 * into the line that it had come to, and that into today's count.
 */

import { BadInput } from "../../base/problems.js";
import { FileError } from "../../io/disk/file-error.js";
import { FileLines } from "../../io/disk/file-lines.js";
import { fileParser } from "../../io/disk/file-records.js";
import type { FormatChoice } from "../../io/format.js";
import { decoderOf } from "../../io/format-choice.js";
import { recordLines } from "../../io/lines.js";
import { Losses } from "../../io/losses.js";

/** The count stays as it is if the file is now too short for it, which its reader will say. */
export function recordsAsCountedNow(path: string, format: FormatChoice, earlier: number): number {
  const { earlierRecordLines } = decoderOf(format);
  if (earlier === 0 || !earlierRecordLines) return earlier;
  const [before, now] = [0, 1].map(() => new FileLines(path, format.charset));
  try {
    let [lastLine, count] = [0, 0];
    for (lastLine of earlierRecordLines(before)) if (++count === earlier) break;
    if (count < earlier) return earlier;
    count = 0;
    const parser = fileParser(format, { lines: () => now, chunks: () => [] }, new Losses());
    for (const line of recordLines(parser, lastLine)) if (line <= lastLine) count++;
    return count;
  } catch (problem) {
    if (problem instanceof BadInput) throw new FileError(path, problem.line, problem.message);
    throw problem;
  } finally {
    before.close();
    now.close();
  }
}

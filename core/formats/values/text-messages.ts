/** What the formats of text do alike with a single message. */
import { JobError } from "../../base/errors.js";
import { decodedMessage } from "../../io/lines.js";
import type { Losses } from "../../io/losses.js";

export const BLANK_MESSAGE = "a blank message was skipped.";

/** A stream's schema that skips nothing `needsUtf8`: it refuses other bytes before it parses. */
export function textMessageDecoder(
  parse: (text: string, isDamaged: boolean) => unknown[],
  losses: Losses,
  needsUtf8: boolean,
): (bytes: Uint8Array) => unknown[] {
  return (bytes) => {
    const [text, isDamaged] = decodedMessage(bytes);
    if (isDamaged && needsUtf8) {
      throw new JobError("The message is not UTF-8 text. Was it written in another format?");
    }
    const records = parse(text, isDamaged);
    // Otherwise a message without records is a comment or an empty array, or has been counted.
    if (records.length === 0 && text.trim() === "") losses.add("", BLANK_MESSAGE);
    return records;
  };
}

/** Stands for a format of the host's. A record is a row of one message, line or whole file. */
import type { Format } from "../../io/format.js";

export const bytesFormat: Format<{ readonly isWholeFile?: boolean }, [Uint8Array | null]> = {
  fromTableOptions: ({ options, prefix }) => ({ isWholeFile: options.flag(`${prefix}whole-file`) }),

  decoder({ isWholeFile }) {
    const message = (bytes: Uint8Array): [Uint8Array][] => [[bytes]];
    if (!isWholeFile) return { message };
    return {
      message,
      file(input) {
        const chunks = Array.from(input.chunks(), (chunk) => Uint8Array.from(chunk));
        const unread = [[new Uint8Array(Buffer.concat(chunks))]];
        return { next: () => unread.pop(), line: 1 };
      },
    };
  },

  encoder: ({ isWholeFile }) => ({
    message: ([bytes]) => bytes,
    // With an end, a file rolls at each checkpoint, which is when the host gives the next one.
    file: isWholeFile ? () => ({ record: ([bytes]) => bytes ?? "", end: () => "" }) : undefined,
  }),
};

/** The former way in to the formats, for the connectors that do not use `core/io` for it yet. */
import { fileEncoders, fileParser } from "../io/disk/file-records.js";
import type { FormatChoice } from "../io/format.js";
import { messageReader as bytesReader, decoderOf } from "../io/format-choice.js";
import { type Lines, type RecordParser, UNDECODABLE } from "../io/lines.js";
import { Losses } from "../io/losses.js";
import { formats } from "../io/registry.js";
import { csvFormat, tolerantCsvFormat } from "./csv/csv-formats.js";
import { jsonFormat, jsonLinesFormat } from "./json/json-formats.js";
import { rawFormat } from "./raw/raw-format.js";
import { textFormat } from "./text/text.js";

formats.add("csv", csvFormat);
formats.add("json", jsonFormat);
formats.add("raw", rawFormat);
formats.add("text", textFormat);
formats.add("tolerant-csv", tolerantCsvFormat);
formats.add("json-lines", jsonLinesFormat);

export type FormatSpec = Partial<FormatChoice> & {
  readonly kind?: string;
  readonly losses?: Losses;
};

export interface RecordEncoder {
  readonly header: string;
  encode(record: unknown): string;
}

const NAMES: Record<string, string> = {
  flinkCsv: "csv",
  flinkJson: "json",
};

export function choiceOf(format: FormatSpec): FormatChoice {
  return format.kind
    ? { ...format, name: NAMES[format.kind] ?? format.kind, spec: format }
    : (format as never);
}

export function recordParser(format: FormatSpec, lines: Lines): RecordParser {
  const losses = format.losses ?? new Losses();
  const parser = fileParser(choiceOf(format), { lines: () => lines, chunks: () => [] }, losses);
  return {
    next: () => parser.next(),
    get line() {
      return parser.line;
    },
    get note() {
      return [parser.note, !format.losses && losses.summary].filter(Boolean).join(" ");
    },
  };
}

export function recordEncoder(format: FormatSpec): RecordEncoder {
  const { header = "", record } = fileEncoders(choiceOf(format))();
  return { header, encode: record } as RecordEncoder;
}

export function messageReader(format: FormatSpec, losses: Losses) {
  const read = bytesReader(choiceOf(format), losses);
  const encoder = new TextEncoder();
  return (text: string, isDamaged: boolean) => {
    if (!isDamaged && !text.includes(UNDECODABLE)) return read(encoder.encode(text));
    const parts = text.split(UNDECODABLE).flatMap((part) => [0xff, ...encoder.encode(part)]);
    return read(Uint8Array.from(parts.slice(1)));
  };
}

export function parseMessage(format: FormatSpec, text: string, losses = new Losses()): unknown {
  return messageReader(format, losses)(text, false)[0] ?? null;
}

export function checkFormat(format: FormatSpec): void {
  decoderOf(choiceOf(format));
}

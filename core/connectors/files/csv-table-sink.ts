/** Flink 1's `CsvTableSink`: one file, with no quotes. Only PyFlink's older forms lead here. */
import { closeSync, mkdirSync, openSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { JobError } from "../../base/errors.js";
import type { Row } from "../../data/changes.js";
import { type SqlType, textFormatter } from "../../data/index.js";
import type { Connector, SinkWriter } from "../../io/connector.js";
import { onFile } from "../../io/disk/file-error.js";
import { localPath } from "../../io/disk/paths.js";
import { fileSource } from "./filesystem.js";
import type { FileSourceSpec } from "./specs.js";
import { specOfTable } from "./table-options.js";

export const csvFile: Connector = {
  source: (table) => fileSource(specOfTable(table, "source") as FileSourceSpec),

  sink({ options, columns, timeZone, workingFolder }) {
    const path = localPath(options.required("path"), workingFolder);
    const delimiter = options.text("csv.field-delimiter") ?? ",";
    const overwrites = options.flag("overwrite") ?? false;
    options.accept("format");
    options.withPrefix("csv.");
    const texts = columns.map(({ type }) => formatterOf(type, timeZone));
    const lineOf = (row: Row) =>
      row.map((value, place) => (value === null ? "" : texts[place](value))).join(delimiter);
    return {
      changelog: "insert",
      open({ restored }) {
        if (restored !== undefined) {
          throw new JobError("A CsvTableSink cannot be restored. Use the filesystem connector.");
        }
        return openWriter(path, overwrites, lineOf);
      },
    };
  },
};

function formatterOf(type: SqlType, timeZone: string): (value: Row[number]) => string {
  if (type.kind === "BOOLEAN") return String;
  if (type.kind !== "TIMESTAMP") return textFormatter(type, timeZone);
  // As `java.sql.Timestamp` does, it keeps one digit of a fraction and drops further zeros.
  const format = textFormatter({ ...type, precision: 9 }, timeZone);
  return (time) => format(time).replace(/0{1,8}$/, "");
}

function openWriter(
  path: string,
  overwrites: boolean,
  lineOf: (row: Row) => string,
): SinkWriter<Row> {
  if (!overwrites && statSync(path, { throwIfNoEntry: false })) {
    throw new JobError(`${path} exists. Remove it, or pass write_mode=WriteMode.OVERWRITE.`);
  }
  const file = onFile(path, () => {
    mkdirSync(dirname(path), { recursive: true });
    return openSync(path, "w");
  });
  let held = "";
  const flush = () => {
    const text = held;
    held = "";
    if (text) onFile(path, () => writeFileSync(file, text));
  };
  return {
    write(row) {
      held += `${lineOf(row)}\n`;
    },
    flush,
    finish: flush,
    snapshot: () => path,
    close: () => closeSync(file),
  };
}

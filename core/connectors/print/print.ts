/** The sinks `print` and `blackhole`. */

import { KIND_SIGNS, type Row } from "../../data/changes.js";
import { printFormatter } from "../../data/index.js";
import type { Connector, ConnectorTable } from "../../io/connector.js";

export const print: Connector<ConnectorTable, Row> = {
  sink({ columns, options, timeZone }) {
    const identifier = options.text("print-identifier");
    const prefix = identifier ? `${identifier}> ` : "";
    const toStandardError = options.flag("standard-error") ?? false;
    const format = printFormatter(columns, timeZone);
    return {
      changelog: "retract",
      open: (context) => ({
        write: (row, kind) =>
          context.print(prefix + format(KIND_SIGNS[kind], row), toStandardError),
      }),
    };
  },
};

export const blackhole: Connector<ConnectorTable, Row> = {
  sink: () => ({ changelog: "retract", open: () => ({ write() {} }) }),
};

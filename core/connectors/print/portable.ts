/** The connectors that run anywhere, a browser included. */

import { KIND_SIGNS } from "../../data/changes.js";
import { printFormatter } from "../../data/index.js";
import type { Connector, Connectors } from "../../io/connector.js";
import { datagen } from "../datagen/datagen.js";

const print: Connector = {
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

const blackhole: Connector = {
  sink: () => ({ changelog: "retract", open: () => ({ write() {} }) }),
};

export const PORTABLE_CONNECTORS: Connectors = {
  datagen: () => datagen,
  print: () => print,
  blackhole: () => blackhole,
};

/** Prometheus's text format, version 0.0.4. */
import type { Millis } from "../base/time/timestamps.js";
import { type Board, FAMILIES, type Series } from "./families.js";

export const CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

/** The lag is worked out here, so that it keeps growing while a job is stuck. */
export function exposition(boards: Iterable<Board>, now: Millis): string {
  const samples = new Map(Object.keys(FAMILIES).map((family) => [family, [] as string[]]));
  for (const { series, values } of boards) {
    for (const [place, { family, labels }] of series.entries()) {
      const value =
        family === "watermark_lag_seconds" ? (now - values[place]) / 1000 : values[place];
      if (Number.isFinite(value)) samples.get(family)?.push(`{${labelsText(labels)}} ${value}`);
    }
  }
  const lines = Object.entries(FAMILIES).flatMap(([family, help]) => {
    const [name, own] = [`ebbtide_${family}`, samples.get(family) ?? []];
    if (own.length === 0) return [];
    const type = family.endsWith("_total") ? "counter" : "gauge";
    return [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`, ...own.map((rest) => name + rest)];
  });
  return lines.map((line) => `${line}\n`).join("");
}

function labelsText(labels: Series["labels"]): string {
  const escaped = (value: string) => value.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n");
  return Object.entries(labels)
    .map(([name, value]) => `${name}="${escaped(value)}"`)
    .join(",");
}

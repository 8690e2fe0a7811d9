import { readFileSync } from "node:fs";
import { dedent } from "./command.js";

type Text = string | string[];

export interface Output {
  readonly output_type: string;
  readonly name?: string;
  readonly text?: Text;
  readonly data?: Record<string, Text>;
  readonly metadata?: Record<string, unknown>;
  readonly ename?: string;
  readonly evalue?: string;
  readonly traceback?: string[];
}

export interface Cell {
  readonly cell_type: string;
  readonly id?: string;
  readonly source: Text;
  readonly execution_count?: number | null;
  readonly outputs?: Output[];
}

export const joined = (text: Text | undefined) => [text ?? []].flat().join("");

/** A notebook's file. A string is a code cell's source, and an object overrides a cell's fields. */
export function notebookOf(...cells: (string | object)[]): string {
  return JSON.stringify({
    cells: cells.map((cell, index) => ({
      cell_type: "code",
      id: `c${index}`,
      metadata: {},
      execution_count: null,
      outputs: [],
      ...(typeof cell === "string" ? { source: dedent(cell) } : cell),
    })),
    metadata: { kernelspec: { name: "python3", display_name: "Python 3", language: "python" } },
    nbformat: 4,
    nbformat_minor: 5,
  });
}

export function cellsAt(path: string): Cell[] {
  return JSON.parse(readFileSync(path, "utf8")).cells;
}

export const isPicture = ({ data }: Output) => data?.["image/svg+xml"] !== undefined;

/** For each code cell, the plain text of each output, but for a line of progress. */
export function shownBy(cells: readonly Cell[]): string[][] {
  const plain = ({ ename, evalue, text, data }: Output) =>
    ename ? `${ename}: ${evalue}` : joined(text ?? data?.["text/plain"]);
  const shown = (outputs: Output[]) =>
    outputs
      .filter(({ metadata }) => metadata?.ebbtide !== "progress")
      .map((output) => (isPicture(output) ? "a picture" : plain(output)));
  return cells.flatMap(({ outputs }) => (outputs ? [shown(outputs)] : []));
}

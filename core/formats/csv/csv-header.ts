/** Finds a CSV file's header by the names that it must have, which also shows the delimiter. */

import { BadInput, BadRow, shown } from "../../base/problems.js";
import { isUndecodable, type Lines, NOT_IN_CHARSET, TextLines } from "../../io/lines.js";
import { CellSplitter, isBlank } from "./csv-cells.js";

export interface Layout {
  readonly delimiter: string;
  /** The header's cells. */
  readonly titles: readonly string[];
  /** The cell of each wanted column. */
  readonly positions: readonly number[];
  /** Spaces around the cells only line them up. */
  readonly isPadded: boolean;
}

export const DELIMITERS = [",", ";", "\t", "|"];
/** The header is among this many lines that are not blank. */
const MOST_TITLE_LINES = 50;

/** Reads up to and including the header. Gives undefined for a file with nothing in it. */
export function findHeader(
  lines: Lines,
  names: readonly string[],
  delimiters: readonly string[],
): Layout | undefined {
  let best: (Layout & { found: number; line: number }) | undefined;
  for (let tried = 0; tried < MOST_TITLE_LINES; ) {
    const line = lines.next();
    if (line === undefined) break;
    if (/^[\s,;|]*$/.test(line)) continue;
    tried++;
    for (const delimiter of delimiters) {
      const layout = layoutOf(line, delimiter, names);
      const found = layout.positions.filter((position) => position >= 0).length;
      const isWider = best?.line === lines.number && layout.titles.length > best.titles.length;
      if (!best || found > best.found || (found === best.found && isWider)) {
        best = { ...layout, found, line: lines.number };
      }
    }
    if (best?.found === names.length) return checked(best, names, best.line);
  }
  if (!best) return undefined;
  if (best.titles.some(isUndecodable)) throw new BadInput(NOT_IN_CHARSET.cause, best.line);
  const { positions, titles, found, line } = best;
  const missing = names.filter((_, i) => positions[i] < 0).map(shown);
  throw new BadInput(
    `the header has no column ${missing.join(" or ")}. It has ` +
      `${titles.slice(0, 30).map(shown).join(", ")}.` +
      (found === 0 ? " If the file has no header, turn `header` off." : ""),
    line,
  );
}

function layoutOf(line: string, delimiter: string, names: readonly string[]): Layout {
  const titles = cellsOfLine(line, delimiter);
  const positions = names.map((name) => placesOf(name, titles)[0] ?? -1);
  const isPadded = line.includes(`${delimiter} `) || titles.some((t) => t !== t.trim());
  return { delimiter, titles, positions, isPadded };
}

/** Empty if the line is not a whole row with this delimiter. */
export function cellsOfLine(line: string, delimiter: string): string[] {
  try {
    const splitter = new CellSplitter({ delimiter, quote: '"', escape: "" }, true);
    return splitter.split(line, new TextLines(""));
  } catch (problem) {
    if (problem instanceof BadRow || problem instanceof BadInput) return [];
    throw problem;
  }
}

/** An exact match comes before one that differs in case, spaces, dashes or underscores. */
function placesOf(name: string, titles: readonly string[]): number[] {
  const where = (matches: (title: string) => boolean) =>
    titles.flatMap((title, i) => (matches(title) ? [i] : []));
  const exact = where((title) => title.trim() === name);
  const wanted = simplified(name);
  return exact.length > 0 ? exact : where((t) => !isBlank(t) && simplified(t) === wanted);
}

function simplified(title: string): string {
  return title
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_\-\u200B]/g, "");
}

function checked(layout: Layout, names: readonly string[], line: number): Layout {
  const twice = names.find((name) => placesOf(name, layout.titles).length > 1);
  if (twice === undefined) return layout;
  throw new BadInput(`the header has several columns called ${shown(twice)}. Rename one.`, line);
}

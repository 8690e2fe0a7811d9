/** A picture as a page, as a static SVG and as plain text. */
import type { Block } from "./document.js";
import {
  type Child,
  type Figure,
  Markup,
  PAGE_WIDTH,
  path,
  printable,
  tag,
  text,
  wrapped,
} from "./markup.js";
import { STEPPER } from "./stepper.js";
import { DRAWING_STYLE, PAGE_STYLE } from "./style.js";
import type { Timeline } from "./timeline.js";

const MARGIN = 16;

export function asText(blocks: readonly Block[]): string {
  const lines = blocks.flatMap((block) => {
    if (block.kind === "timeline") return block.figure.sentences.map((sentence) => `  ${sentence}`);
    if (block.kind === "heading") return ["", block.text];
    if ("text" in block) return block.text;
    return block.kind === "graph" ? block.figure.description : [];
  });
  return printable(lines.join("\n").trim());
}

export function asSvg(blocks: readonly Block[], title: string): string {
  let y = 0;
  const drawn = blocks.map((block): Child => {
    if ("figure" in block) {
      const transform = path`translate(0 ${y + 6})`;
      y += block.figure.height + 12;
      return tag("g", { transform }, block.figure.body);
    }
    const isHeading = block.kind === "heading";
    const style = { heading: "title", paragraph: "prose", problem: "prose bold tint bad" }[
      block.kind
    ];
    y += isHeading ? 8 : 2;
    return wrapped(block.text, PAGE_WIDTH * (block.kind === "paragraph" ? 1.02 : 0.75)).map(
      (words) => {
        y += isHeading ? 22 : 18;
        return text(0, y - 5, style, words);
      },
    );
  });
  const inner = Math.max(
    ...blocks.map((block) => ("figure" in block ? block.figure.width : PAGE_WIDTH)),
  );
  const [width, height] = [inner, y].map((size) => Math.ceil(size + 2 * MARGIN));
  const viewBox = `0 0 ${width} ${height}`;
  return tag(
    "svg",
    {
      xmlns: "http://www.w3.org/2000/svg",
      class: "ebb",
      viewBox,
      width,
      height,
      role: "img",
      "aria-label": title,
    },
    tag("style", {}, new Markup(DRAWING_STYLE)),
    tag("rect", { class: "paper", width, height }),
    tag("g", { transform: `translate(${MARGIN} ${MARGIN})` }, drawn),
  ).source;
}

/** For a place in some other page, such as a notebook's cell. Without scripts it is only static. */
export function asFragment(blocks: readonly Block[]): Markup {
  const parts = blocks.map((block) => {
    if (block.kind === "timeline") return stepped(block.figure);
    if ("figure" in block) return inline(block.figure);
    if (block.kind === "heading") return tag("h2", {}, block.text);
    return tag("p", { class: block.kind === "problem" && "problem" }, block.text);
  });
  return tag(
    "div",
    // Or a notebook would take the text between two dollar signs for a formula.
    { class: "ebb tex2jax_ignore mathjax_ignore" },
    tag("style", {}, new Markup(DRAWING_STYLE + PAGE_STYLE)),
    parts,
    blocks.some(({ kind }) => kind === "timeline") && tag("script", {}, new Markup(STEPPER)),
  );
}

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

export function asPage(fragment: Markup, title: string): string {
  const head = tag(
    "head",
    {},
    tag("meta", { charset: "utf-8" }),
    tag("meta", { "http-equiv": "Content-Security-Policy", content: POLICY }),
    tag("meta", { name: "viewport", content: "width=992" }),
    tag("meta", { name: "color-scheme", content: "light dark" }),
    tag("title", {}, title),
    tag(
      "style",
      {},
      "body{margin:0;background:var(--bg)}h1{font-size:22px;max-width:960px;margin:16px auto 0;color:var(--ink)}",
    ),
  );
  const body = tag("body", { class: "ebb" }, tag("h1", {}, title), fragment);
  return `<!doctype html>\n${tag("html", { lang: "en" }, head, body).source}\n`;
}

function inline({ height, body, description }: Figure): Markup {
  const viewBox = path`0 0 ${PAGE_WIDTH} ${height}`;
  return tag("svg", { viewBox, role: "img", "aria-label": description }, body);
}

function stepped(timeline: Timeline): Markup {
  const max = timeline.sentences.length;
  const controls = tag(
    "div",
    { class: "controls", hidden: "" },
    tag(
      "div",
      {},
      tag("button", { type: "button" }, "Back"),
      tag("button", { type: "button" }, "Next"),
      tag("input", { type: "range", min: 1, max, value: max, "aria-label": "Step" }),
      tag("span", { class: "place" }, ""),
    ),
    tag(
      "output",
      {},
      "Read from the top: each row is one step. Point at a row to read why it happened, or go " +
        "through the run with Next or the slider.",
    ),
  );
  const curtain = tag("rect", { class: "curtain", width: PAGE_WIDTH, height: 0 });
  return tag(
    "section",
    { class: "steps" },
    controls,
    inline({ ...timeline, body: [timeline.body, curtain] }),
  );
}

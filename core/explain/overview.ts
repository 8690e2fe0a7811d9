/** A long run from end to end, drawn from even samples. */
import { isOrdinary, MAX_TIME } from "../base/time/timestamps.js";
import { duration, grouped } from "../engine/graph/words.js";
import { Scale } from "./axis.js";
import type { Row } from "./excerpt.js";
import { type Child, type Figure, PAGE_WIDTH, path, tag, text, widthOf } from "./markup.js";
import { tell } from "./sentences.js";
import { cross, legend, line, type SymbolName } from "./shapes.js";
import { hull, type Story } from "./story.js";
import { axisOf, ruler } from "./timeline.js";
import type { Point } from "./trace/stage-trace.js";

const [TOP, BOTTOM] = [44, 264];
const [LEFT, MIDDLE] = [84, 580];

/** Null where event time plays no part. */
export function overviewOf(story: Story, rows: readonly Row[]): Figure | null {
  const { onTime, late, watermarks, totals } = story.trace;
  const points = onTime.items.filter(({ timestamp }) => isOrdinary(timestamp));
  if (story.axis !== "event" || points.length === 0) return null;
  const everything = [...points, ...late.items];
  const down = new Scale([1, totals.records], TOP, BOTTOM);
  const across = new Scale(
    everything.map(({ timestamp }) => timestamp),
    LEFT,
    MIDDLE,
  );
  const symbols = new Set<SymbolName>(["record"]);
  if (late.items.length > 0) symbols.add("late record");

  const scatter = (x: (point: Point) => number, has: (point: Point) => boolean): Child => [
    line(
      "dots",
      points
        .filter(has)
        .map((point) => path`M${x(point)} ${down.at(point.arrived)}h0`)
        .join(""),
    ),
    late.items
      .filter(has)
      .map((record) =>
        tag(
          "g",
          {},
          tag("title", {}, tell(story, record).sentence),
          cross(x(record), down.at(record.arrived), 3),
        ),
      ),
  ];

  const steps = watermarks.items.filter(({ watermark }) => watermark < MAX_TIME);
  const stairs = steps.map(
    ({ arrived, watermark }) => path`V${down.after(arrived)}H${across.after(watermark)}`,
  );
  const front =
    steps.length > 0 &&
    path`M${LEFT} ${down.after(steps[0].arrived)}` + stairs.join("") + path`V${BOTTOM}`;
  if (front) symbols.add("watermark");

  const counts = down.ticks(() => 30, false).filter((tick) => tick > 0);
  const frame = frameAround(rows, across, down);
  if (frame) symbols.add("the close-up below");
  const below = legend(symbols, BOTTOM + 2);
  const body = [
    front && line("past", `${front}${path`H${LEFT}`}z`),
    text(LEFT - 8, TOP - 8, "dim end", "record ↓"),
    counts.map((count) => text(LEFT - 8, down.at(count) + 4, "dim end", grouped(count))),
    axisOf(story, across, TOP, BOTTOM),
    line("rule", path`M${LEFT} ${TOP}H${MIDDLE}V${BOTTOM}H${LEFT}z`),
    front && line("stairs", front),
    scatter(
      ({ timestamp }) => across.at(timestamp),
      () => true,
    ),
    frame,
    leadPanel(everything, scatter),
    below.body,
  ];
  return { width: PAGE_WIDTH, height: below.height, body, description: "The whole run, sampled" };
}

function frameAround(rows: readonly Row[], across: Scale, down: Scale): Child {
  const records = rows.flatMap(({ step }) => (step?.kind === "record" ? step : []));
  if (records.length === 0) return null;
  const [from, to] = hull(records.map(({ timestamp }) => across.at(timestamp)));
  const [top, bottom] = hull(records.map(({ arrived }) => down.at(arrived)));
  const [width, height] = [to - from + 12, bottom - top + 12];
  if (width > 0.8 * (MIDDLE - LEFT) && height > 0.8 * (BOTTOM - TOP)) return null;
  return tag("rect", { class: "frame", x: from - 6, y: top - 6, width, height });
}

/** Over a long run every record seems to lie on the watermark, so this panel straightens that out. */
function leadPanel(
  points: readonly Point[],
  scatter: (x: (point: Point) => number, has: (point: Point) => boolean) => Child,
): Child {
  const has = ({ watermark }: Point) => isOrdinary(watermark);
  const lead = ({ timestamp, watermark }: Point) => timestamp - watermark;
  const leads = points.filter(has).map(lead);
  if (leads.length === 0) return null;
  const [left, right] = [MIDDLE + 30, PAGE_WIDTH - 10];
  const [least, most] = hull([0, ...leads]);
  const scale = new Scale([Math.min(least, -Math.ceil(most / 8)), most], left, right);
  const label = (value: number) => (value === 0 ? "0" : duration(value));
  const ticks = scale.ticks((value) => widthOf(label(value)), true);
  const zero = scale.after(0);
  return [
    line("past", path`M${left} ${TOP}H${zero}V${BOTTOM}H${left}z`),
    ruler(scale, "the same, by distance from the watermark", ticks, label, TOP, BOTTOM),
    line("rule", path`M${left} ${TOP}H${right}V${BOTTOM}H${left}z`),
    line("stairs", path`M${zero} ${TOP}V${BOTTOM}`),
    scatter((point) => scale.at(lead(point)), has),
  ];
}

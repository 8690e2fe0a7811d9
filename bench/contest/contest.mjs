// Every contestant on every case, then the ratios that have targets.
import { median, printTable } from "../measure.mjs";
import { Arena } from "./arena.mjs";
import { casesOf } from "./cases.mjs";

const PYFLINK = ["pyflink-process", "pyflink-thread"];
const WEIGHED = ["typescript", "pyodide", "addon", "pipe"];
const OURS = [...WEIGHED, "typescript-warm"];

/** Ours, the peers of which the fastest counts, and the least ratio of their rates. */
const SPEED_TARGETS = [
  ["pyodide", ["pyodide-floor"], 0.8],
  ["addon", ["cpython-floor"], 0.8],
  ["pipe", ["cpython-floor"], 0.8],
  ["pyodide", PYFLINK, 10],
  ["addon", PYFLINK, 20],
  ["pipe", PYFLINK, 20],
  ["addon", ["bytewax"], 3],
  ["pipe", ["bytewax"], 3],
  ["typescript-warm", ["java"], 2],
];
const MEMORY_TARGET = 0.25;

export async function contest(options) {
  const arena = new Arena(options);
  const names = (options.only ?? Object.keys(arena.contestants)).filter((name) => {
    if (!arena.contestants[name]) throw new Error(`Choose from ${Object.keys(arena.contestants)}.`);
    const { skipped } = arena.contestants[name];
    if (skipped) console.log(`Skipped ${name}: ${skipped}`);
    return !skipped;
  });
  const rows = [];
  for (const aCase of casesOf(options)) {
    const label = `${aCase.job}, ${aCase.keys.toLocaleString("en")}`;
    const scores = await playCase(arena, names, aCase, options);
    await weighBesidePyflink(arena, aCase, scores, options);
    rows.push({ label, scores });
    console.error(`${label}: ${JSON.stringify(rows.at(-1).scores)}`);
  }
  report(names, rows);
}

/** Taking turns spreads any drift of the machine over all of them. */
async function playCase(arena, names, aCase, { events, repeats }) {
  const plays = {};
  for (let round = 0; round < repeats; round++) {
    for (const name of names) {
      const { plays: takesPart = () => true, processes = repeats } = arena.contestants[name];
      if (!takesPart(aCase) || round >= processes) continue;
      plays[name] = [...(plays[name] ?? []), await arena.play(name, aCase, events)];
    }
  }
  return Object.fromEntries(Object.entries(plays).map(([name, all]) => [name, scoreOf(all)]));
}

/** PyFlink gets fewer events, and so fewer keys to hold. Ours are weighed again with as many. */
async function weighBesidePyflink(arena, aCase, scores, { events }) {
  const peer = fastest(scores, PYFLINK);
  if (!peer) return;
  const limit = arena.contestants["pyflink-thread"].limit(aCase);
  for (const name of WEIGHED.filter((each) => scores[each]?.rate)) {
    const { megabytes } = await arena.play(name, aCase, events, limit);
    scores[name].memoryRatio = Number((megabytes / peer.megabytes).toFixed(3));
  }
}

function scoreOf(plays) {
  const failed = plays.find((play) => play.problem);
  if (failed) return failed;
  const rates = plays.flatMap(({ events, seconds }) => seconds.map((each) => events / each));
  const rate = median(rates);
  return {
    rate: Math.round(rate),
    spread:
      rates.length > 1 ? Math.round((50 * (Math.max(...rates) - Math.min(...rates))) / rate) : null,
    startUp: Number(median(plays.map((play) => play.startUp)).toFixed(2)),
    megabytes: Math.round(median(plays.map((play) => play.megabytes))),
  };
}

function report(names, rows) {
  const table = (title, header, cellsOf) => {
    const cells = rows.map(({ label, scores }) => [label, ...cellsOf(scores)]);
    if (header.length > 0) printTable(title, ["job, keys", ...header], cells);
  };
  const each = (title, shown, cell) =>
    table(title, shown, (scores) =>
      shown.map((name) => (scores[name]?.rate ? cell(scores[name]) : "")),
    );
  const cold = names.filter((name) => name !== "typescript-warm" && name !== "java");

  each("1,000 events a second: the median, and half the range", names, ({ rate, spread }) => {
    const thousands = Number((rate / 1000).toPrecision(3)).toLocaleString("en");
    return spread === null ? thousands : `${thousands} ±${spread}%`;
  });
  each("Seconds outside the job: start-up and shutdown", cold, (score) => score.startUp);
  each("Peak megabytes, of all processes together", cold, (score) => score.megabytes);

  const races = SPEED_TARGETS.filter(
    ([ours, peers]) => names.includes(ours) && peers.some((peer) => names.includes(peer)),
  );
  const title = ([ours, peers, least]) =>
    `${ours} / ${peers === PYFLINK ? "pyflink" : peers} (${least})`;
  table("Ratios of speed, with the target; a miss is bold", races.map(title), (scores) =>
    races.map(([ours, peers, least]) => {
      const ratio = scores[ours]?.rate / fastest(scores, peers)?.rate;
      return marked(ratio, ratio >= least);
    }),
  );
  const weighed = WEIGHED.filter((name) => rows.some(({ scores }) => scores[name]?.memoryRatio));
  table(`Peak memory against PyFlink's in its faster mode (${MEMORY_TARGET})`, weighed, (scores) =>
    weighed.map((ours) => {
      const ratio = scores[ours]?.memoryRatio ?? Number.NaN;
      return marked(ratio, ratio <= MEMORY_TARGET);
    }),
  );

  for (const { label, scores } of rows) {
    for (const [name, { problem }] of Object.entries(scores).filter(([, score]) => score.problem)) {
      console.log(`\n${name} on ${label} ${problem}`);
      if (OURS.includes(name)) process.exitCode = 1;
    }
  }
}

function fastest(scores, names) {
  const finished = names.map((name) => scores[name]).filter((score) => score?.rate);
  return finished.sort((a, b) => b.rate - a.rate)[0];
}

function marked(ratio, holds) {
  if (Number.isNaN(ratio)) return "";
  const text = ratio.toFixed(ratio < 2 ? 2 : ratio < 20 ? 1 : 0);
  return holds ? text : `**${text}**`;
}

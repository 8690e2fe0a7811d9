import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { eventsFor, fileFor } from "./cases.mjs";
import { contestants } from "./contestants.mjs";
import { watch } from "./watch.mjs";

const TIMED_OUT = [124, 137];

/** Runs contestants on cases, and refuses a result that differs from the floor's. */
export class Arena {
  #folder = mkdtempSync(join(tmpdir(), "ebbtide-bench-"));
  #tallies = new Map();

  constructor(options) {
    this.contestants = contestants({ ...options, folder: this.#folder });
    process.on("exit", () => rmSync(this.#folder, { recursive: true, force: true }));
  }

  /** One process: `{ events, seconds: [...], startUp, megabytes }`, or `{ problem }`. */
  async play(name, aCase, wanted, limit = this.contestants[name].limit?.(aCase) ?? wanted) {
    const events = Math.min(eventsFor(aCase, wanted), limit);
    const outcome = await this.#run(name, { ...aCase, events });
    if (outcome.problem) return outcome;
    const { runs, wallSeconds, megabytes } = outcome;
    const key = JSON.stringify([aCase, events]);
    if (!this.#tallies.has(key)) {
      const floor = name.endsWith("floor")
        ? outcome
        : await this.#run("cpython-floor", { ...aCase, events });
      if (floor.problem) throw new Error(floor.problem);
      this.#tallies.set(key, tallyOf(floor.runs[0]));
    }
    const wrong = runs.map(tallyOf).find((tally) => tally !== this.#tallies.get(key));
    if (wrong) return { problem: `gave ${wrong}, not ${this.#tallies.get(key)}` };
    const seconds = runs.map((run) => run.seconds);
    return { events, seconds, startUp: wallSeconds - seconds[0], megabytes };
  }

  async #run(name, sized) {
    const report = join(this.#folder, "report.json");
    rmSync(report, { force: true });
    const task = { ...sized, file: fileFor(sized, this.#folder), report };
    const { status, errors, ...measured } = await watch(...this.contestants[name].start(task));
    if (TIMED_OUT.includes(status)) return { problem: "timed out" };
    if (status !== 0)
      return { problem: `failed: ${errors.trim().split("\n").slice(-8).join(" ")}` };
    return { runs: [JSON.parse(readFileSync(report, "utf8"))].flat(), ...measured };
  }
}

const tallyOf = ({ count, checksum }) => `${count} results with checksum ${checksum}`;

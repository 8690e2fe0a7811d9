/** Counts the values that Flink's formats cut, change or leave out, so that the user hears of them. */

import { shown } from "../base/problems.js";
import { MINUTE } from "../base/time/calendar.js";

/** An input that never ends repeats its note no sooner than this, and only with a new count. */
const QUIET_TIME = 10 * MINUTE;
const MOST_FIELDS_SHOWN = 8;

export class Losses {
  /** By the name of the field. The empty name stands for whole rows. */
  readonly #tallies = new Map<string, { count: number; readonly first: string }>();
  /** Those of the row in hand, which may yet be skipped or read again. */
  readonly #pending: [field: string, what: string][] = [];
  /** The file in hand, where there are several. */
  file = "";
  hasUnreported = false;
  #quietUntil = Number.NEGATIVE_INFINITY;

  /** `what` is a sentence, such as `21.7 became 21.` */
  add(field: string, what: string): void {
    this.#pending.push([field, what]);
  }

  /** The row in hand is read. A message has no line. */
  keep(line?: number): void {
    if (this.#pending.length === 0) return;
    for (const [field, what] of this.#pending.splice(0)) {
      const tally = this.#tallies.get(field);
      if (tally) tally.count++;
      else {
        const place = line ? ` on line ${line}${this.file && ` of ${this.file}`}` : "";
        this.#tallies.set(field, { count: 1, first: `${place}: ${what}` });
      }
    }
    this.hasUnreported = true;
  }

  forget(): void {
    if (this.#pending.length > 0) this.#pending.length = 0;
  }

  /** One line, with each field's count and first case. */
  get summary(): string | undefined {
    if (this.#tallies.size === 0) return undefined;
    const tallies = [...this.#tallies];
    const total = tallies.reduce((sum, [, { count }]) => sum + count, 0);
    const details = tallies.slice(0, MOST_FIELDS_SHOWN).map(([field, { count, first }]) => {
      const where = field ? `in ${shown(field)}` : count === 1 ? "row" : "rows";
      return `${count} ${where}${count > 1 ? ", the first" : ""}${first}`;
    });
    const what = total === 1 ? "1 value or row was" : `${total} values or rows were`;
    return `${what} not read as written. ${details.join(" ")}`;
  }

  /** The summary, if it has changed and the user has not just had one. The last does not wait. */
  report(isLast: boolean): string | undefined {
    if (!this.hasUnreported || (!isLast && Date.now() < this.#quietUntil)) return undefined;
    this.hasUnreported = false;
    this.#quietUntil = Date.now() + QUIET_TIME;
    return this.summary;
  }
}

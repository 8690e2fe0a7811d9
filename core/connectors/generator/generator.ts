/** The indices from 0 up, spread evenly at a rate. Each API makes its records of them. */
import type { Millis } from "../../base/time/timestamps.js";
import type {
  Connector,
  ConnectorContext,
  SourceOutput,
  SourceReader,
} from "../../io/connector.js";

/** Null stands for no limit. */
export interface GeneratorSpec {
  readonly count: number | null;
  readonly recordsPerSecond: number | null;
}

/** After a hold-up, a generator makes up for no more than this much of it. */
const MOST_MADE_UP: Millis = 100;

export const generator = {
  source: (spec) => ({
    isBounded: spec.count !== null,
    isLive: spec.recordsPerSecond !== null,
    open: (context) => new IndexReader(spec, context),
  }),
} satisfies Connector<GeneratorSpec, number>;

class IndexReader implements SourceReader<number> {
  readonly #count: number;
  /** Between two records. 0 stands for no limit. */
  readonly #gap: Millis;
  readonly #started: Millis;
  #index: number;
  /** It counts from the start, where a double still has room for a tiny gap. */
  #due: Millis = 0;

  constructor(
    { count, recordsPerSecond }: GeneratorSpec,
    private readonly context: ConnectorContext,
  ) {
    this.#count = count ?? Number.POSITIVE_INFINITY;
    this.#gap = recordsPerSecond ? 1000 / recordsPerSecond : 0;
    this.#started = context.now();
    this.#index = Math.min((context.restored as number | undefined) ?? 0, this.#count);
  }

  get hasEnded(): boolean {
    return this.#index >= this.#count;
  }

  get nextDue(): Millis {
    return this.#started + Math.ceil(this.#due);
  }

  read(most: number, emit: SourceOutput<number>): void {
    const end = this.#index + this.#takeDue(Math.min(most, this.#count - this.#index));
    while (this.#index < end) emit(this.#index++);
  }

  snapshot(): number {
    return this.#index;
  }

  /** How many of these records the rate allows by now. */
  #takeDue(wanted: number): number {
    if (this.#gap === 0) return wanted;
    const now = this.context.now() - this.#started;
    this.#due = Math.max(this.#due, now - MOST_MADE_UP);
    const count = Math.max(0, Math.min(wanted, Math.floor((now - this.#due) / this.#gap) + 1));
    this.#due += count * this.#gap;
    return count;
  }
}

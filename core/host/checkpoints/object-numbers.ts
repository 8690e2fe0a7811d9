/** V8's sets and maps hold 2^24 entries at most. */
const PER_SHARD = 2 ** 23;

interface Shard {
  readonly seen: Set<object>;
  /** Only filled once an object is met again, since a Map takes three times as long as a Set. */
  readonly numbers: Map<object, number>;
  readonly unnumbered: Iterator<object>;
}

function newShard(): Shard {
  const seen = new Set<object>();
  return { seen, numbers: new Map(), unnumbered: seen.values() };
}

/** Numbers any amount of objects in the order in which they are first met. */
export class ObjectNumbers {
  readonly #full: Shard[] = [];
  #last = newShard();

  constructor(private readonly perShard = PER_SHARD) {}

  /** Returns false if it has been met before. */
  add(object: object): boolean {
    for (const { seen } of this.#full) if (seen.has(object)) return false;
    const { seen } = this.#last;
    if (seen.size === seen.add(object).size) return false;
    if (seen.size === this.perShard) {
      this.#full.push(this.#last);
      this.#last = newShard();
    }
    return true;
  }

  numberOf(object: object): number {
    const found = this.#full.findIndex(({ seen }) => seen.has(object));
    const shard = found < 0 ? this.#full.length : found;
    const { numbers, unnumbered } = this.#full[shard] ?? this.#last;
    while (!numbers.has(object)) numbers.set(unnumbered.next().value as object, numbers.size);
    return shard * this.perShard + (numbers.get(object) as number);
  }
}

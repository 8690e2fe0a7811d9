/** An even sample of a stream of unknown length: every 2^k-th item, for the least k that fits. */
export class Sample<T> {
  items: T[] = [];
  #seen = 0;
  #stride = 1;

  constructor(private readonly most: number) {}

  get isComplete(): boolean {
    return this.#stride === 1;
  }

  /** `make` is only called for an item that is kept. */
  offer(make: () => T): void {
    if (this.#seen++ % this.#stride !== 0) return;
    this.items.push(make());
    if (this.items.length <= this.most) return;
    this.items = this.items.filter((_, index) => index % 2 === 0);
    this.#stride *= 2;
  }
}

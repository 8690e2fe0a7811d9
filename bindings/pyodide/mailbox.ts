/** Shared memory through which the main thread reaches Python, whose own thread never yields. */

enum Cell {
  /** Counts events, so that a waiter cannot miss one. */
  Wakeups,
  Signal,
  /** Bytes of input waiting, plus one; 0 while there is no delivery. */
  Delivery,
  /** The first of one cell for each signal number. */
  Responses,
}

/** What Python does about a signal. */
export enum SignalResponse {
  Die,
  Ignore,
  Handle,
}

const CELL_BYTES = 4 * (Cell.Responses + 65);
export const INPUT_BYTES = 65_536;

export class Mailbox {
  readonly memory: SharedArrayBuffer;
  readonly #cells: Int32Array;
  readonly #input: Uint8Array;

  constructor(memory = new SharedArrayBuffer(CELL_BYTES + INPUT_BYTES)) {
    this.memory = memory;
    this.#cells = new Int32Array(memory, 0, CELL_BYTES / 4);
    this.#input = new Uint8Array(memory, CELL_BYTES);
  }

  get hasSignal(): boolean {
    return this.#cells[Cell.Signal] !== 0;
  }

  responseTo(signal: number): SignalResponse {
    return Atomics.load(this.#cells, Cell.Responses + signal);
  }

  respondTo(signal: number, response: SignalResponse): void {
    Atomics.store(this.#cells, Cell.Responses + signal, response);
  }

  raise(signal: number): void {
    this.#post(Cell.Signal, signal);
  }

  /** The pending signal, or 0. */
  takeSignal(): number {
    return this.hasSignal ? Atomics.exchange(this.#cells, Cell.Signal, 0) : 0;
  }

  /** No bytes means the end of input. */
  deliverInput(bytes: Uint8Array): void {
    this.#input.set(bytes);
    this.#post(Cell.Delivery, bytes.length + 1);
  }

  /** Blocks until input is delivered. Gives null if a signal comes first. */
  awaitInput(): Uint8Array | null {
    this.#waitUntil(() => this.#cells[Cell.Delivery] !== 0 || this.hasSignal, Infinity);
    const delivery = Atomics.exchange(this.#cells, Cell.Delivery, 0);
    return delivery === 0 ? null : this.#input.slice(0, delivery - 1);
  }

  /** Blocks without using the processor, until the time is up or a signal comes. */
  sleep(milliseconds: number): void {
    this.#waitUntil(() => this.hasSignal, milliseconds);
  }

  /** Blocks until `take` finds something, trying after each `wake`, or until a signal comes. */
  awaitFound<T>(take: () => T | undefined): T | undefined {
    let found: T | undefined;
    this.#waitUntil(() => {
      found = take();
      return found !== undefined || this.hasSignal;
    }, Infinity);
    return found;
  }

  wake(): void {
    Atomics.add(this.#cells, Cell.Wakeups, 1);
    Atomics.notify(this.#cells, Cell.Wakeups);
  }

  #post(cell: Cell, value: number): void {
    Atomics.store(this.#cells, cell, value);
    this.wake();
  }

  #waitUntil(isDone: () => boolean, milliseconds: number): void {
    const deadline = performance.now() + milliseconds;
    for (;;) {
      const wakeups = Atomics.load(this.#cells, Cell.Wakeups);
      const left = deadline - performance.now();
      if (isDone() || left <= 0) return;
      Atomics.wait(this.#cells, Cell.Wakeups, wakeups, left);
    }
  }
}

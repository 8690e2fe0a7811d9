/**
 * Interrupts a worker that never returns to its event loop. Shared memory would do it, but needs
 * headers that a plain static host does not send. So the page lends the worker a blob's URL, which
 * it reads now and then, and revokes that URL to interrupt it.
 */

export const SIGINT = 2;
const POLL_MILLIS = 100;

/** The page's end. */
export class Lifeline {
  readonly url = URL.createObjectURL(new Blob(["."]));

  cut(): void {
    URL.revokeObjectURL(this.url);
  }
}

/** The worker's end. */
export class Interrupts {
  #url: string | undefined;
  #due = 0;
  readonly #meanwhile: () => void;
  readonly #cell = waitableCell();

  /** `meanwhile` is called as often as the lifeline is checked. */
  constructor(meanwhile: () => void) {
    this.#meanwhile = meanwhile;
  }

  hold(url: string | undefined): void {
    this.#url = url;
    this.#due = performance.now() + POLL_MILLIS;
  }

  /** The pending signal, or 0. */
  takeSignal(): number {
    if (performance.now() < this.#due) return 0;
    this.#meanwhile();
    const isCut = this.#url !== undefined && !isReadable(this.#url);
    this.hold(isCut ? undefined : this.#url);
    return isCut ? SIGINT : 0;
  }

  /** It may return early, for the signal to be checked. */
  sleep(milliseconds: number): void {
    this.#meanwhile();
    // Without a cell, the caller's loop spins until the time is up.
    if (this.#cell) Atomics.wait(this.#cell, 0, 0, Math.min(milliseconds, POLL_MILLIS));
  }
}

function isReadable(url: string): boolean {
  try {
    const request = new XMLHttpRequest();
    request.open("GET", url, false);
    request.send();
    return request.status === 200;
  } catch {
    return false;
  }
}

/** WebAssembly hands out memory to wait on even where it may not be shared with another thread. */
function waitableCell(): Int32Array | undefined {
  try {
    const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
    const cell = new Int32Array(memory.buffer);
    Atomics.wait(cell, 0, 0, 0);
    return cell;
  } catch {
    return undefined;
  }
}

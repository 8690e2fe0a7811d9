/** The synchronous streams of `minizlib`, which needs Node's zlib, over `fflate`. */
import { Buffer } from "buffer";
import { Decompress } from "fflate";

class Unpacking {
  readonly #listeners = new Map<string, (value: unknown) => void>();
  readonly #stream = new Decompress((chunk) => this.#listeners.get("data")?.(Buffer.from(chunk)));

  on(event: string, listener: (value: unknown) => void): void {
    this.#listeners.set(event, listener);
  }

  write(chunk: Uint8Array, isLast = false): void {
    try {
      // The caller uses its buffer again, and the stream may still hold a part of it.
      this.#stream.push(Uint8Array.from(chunk), isLast);
    } catch (error) {
      this.#listeners.get("error")?.(error);
    }
  }

  end(): void {
    this.write(new Uint8Array(0), true);
  }

  /** It holds nothing but memory. */
  close(): void {}
}

export { Unpacking as Gunzip, Unpacking as Inflate };

/**
 * Messages on a pipe. Each has a little-endian 32-bit length before it. A negative length marks a
 * fault of the engine's, and what follows is its text. `python/ebbtide/_transports/pipe.py` is the other end.
 */
import { readSync, writeSync } from "node:fs";

const HEADER = 4;

/** Both descriptors block: the engine has nothing to do between messages. */
export class Frames {
  readonly #input: number;
  readonly #output: number;
  #buffer = Buffer.alloc(1 << 16);

  constructor(input: number, output: number) {
    this.#input = input;
    this.#output = output;
  }

  /** The next message, valid until the next write, or nothing once the other end has closed. */
  read(): Uint8Array | undefined {
    // The other end waits for each reply, so a read never takes in a part of the next frame.
    let filled = 0;
    let size = HEADER;
    while (filled < size) {
      const count = readSync(this.#input, this.#buffer, filled, this.#buffer.length - filled, null);
      if (count === 0) return undefined;
      filled += count;
      if (filled >= HEADER) size = HEADER + this.#buffer.readInt32LE(0);
      this.#makeRoom(size);
    }
    // Not a Buffer, whose `slice` does not copy.
    return new Uint8Array(this.#buffer.buffer, HEADER, size - HEADER);
  }

  write(message: Uint8Array): void {
    this.#send(message, message.length);
  }

  writeFault(text: string): void {
    const message = Buffer.from(text);
    this.#send(message, -message.length);
  }

  /** Header and message go in one write, so that the reader wakes once. */
  #send(message: Uint8Array, header: number): void {
    const size = HEADER + message.length;
    this.#makeRoom(size);
    this.#buffer.writeInt32LE(header, 0);
    this.#buffer.set(message, HEADER);
    for (let at = 0; at < size; ) at += writeSync(this.#output, this.#buffer, at, size - at);
  }

  #makeRoom(size: number): void {
    if (size <= this.#buffer.length) return;
    const larger = Buffer.alloc(2 * size);
    this.#buffer.copy(larger);
    this.#buffer = larger;
  }
}

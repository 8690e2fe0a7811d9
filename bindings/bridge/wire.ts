/**
 * The protocol as bytes: little-endian 32-bit words, with each time as a 64-bit integer. A message
 * holds no address and no reference, so it works the same over shared memory and over a pipe.
 *
 *   call:  CALL, then JSON with blocks of bytes (`pack`)  ->  the same
 *   step:  STEP, job, interrupted stage or -1, now (2 words), then answers  ->  commands
 *   answer:   int count, time count, ints, times
 *   command:  op, stage, then as an answer
 */
import {
  type Columns,
  type Command,
  highWordOf,
  type Reply,
  timeOfLong,
  unpack,
} from "../../core/entries/bindings/engine.js";

export enum MessageKind {
  Call = 0,
  Step = 1,
}

export interface Step extends Reply {
  readonly job: number;
  readonly interrupted: number;
}

const WORD = 4;

export function kindOf(message: Uint8Array): MessageKind {
  return message[0];
}

/** Its blocks of bytes are views of the message, so what outlives the call must be copied. */
export function decodeCall(message: Uint8Array): unknown {
  return unpack(message.subarray(WORD));
}

/** Copies what it keeps: the host is free to reuse the message's memory afterwards. */
export function decodeStep(message: Uint8Array): Step {
  const aligned = message.byteOffset % WORD === 0 ? message : new Uint8Array(message);
  const words = new Int32Array(aligned.buffer, aligned.byteOffset, aligned.length / WORD);
  const answers: Columns[] = [];
  let at = 5;
  while (at < words.length) {
    const times = new Float64Array(words[at + 1]);
    const ints = words.slice(at + 2, at + 2 + words[at]);
    at += 2 + ints.length;
    for (let i = 0; i < times.length; i++, at += 2) times[i] = timeOfLong(words[at], words[at + 1]);
    answers.push({ ints, times });
  }
  return { job: words[1], interrupted: words[2], now: timeOfLong(words[3], words[4]), answers };
}

export class CommandEncoder {
  #words = new Int32Array(1024);

  /** The result is valid until the next call. */
  encode(commands: readonly Command[]): Uint8Array {
    let size = 0;
    for (const { ints, times } of commands) size += 4 + ints.length + 2 * times.length;
    if (size > this.#words.length) this.#words = new Int32Array(2 * size);

    const words = this.#words;
    let at = 0;
    for (const { op, stage, ints, times } of commands) {
      words[at++] = op;
      words[at++] = stage;
      words[at++] = ints.length;
      words[at++] = times.length;
      words.set(ints, at);
      at += ints.length;
      for (let i = 0; i < times.length; i++) {
        words[at++] = times[i] | 0;
        words[at++] = highWordOf(times[i]);
      }
    }
    return new Uint8Array(words.buffer, 0, size * WORD);
  }
}

/** Cuts what arrives on a socket or on standard input into lines. */
import { once } from "node:events";
import { connect } from "node:net";
import type { Readable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { JobError } from "../../base/errors.js";
import { MAX_LINE_LENGTH } from "../../base/limits.js";

export interface SocketSpec {
  readonly host: string;
  readonly port: number;
  readonly delimiter: string;
  /** How often to connect again. A negative number stands for ever. */
  readonly maxRetries: number;
}

/** Flink's. */
const RETRY_DELAY = 500;

export function checkSocket({ host, port, delimiter, maxRetries }: SocketSpec): void {
  const refuse = (what: string, value: unknown, expected: string) => {
    throw new JobError(`The ${what} is ${JSON.stringify(value)}, but must be ${expected}.`);
  };
  if (typeof host !== "string" || host === "") refuse("host", host, "a name or an address");
  if (!Number.isInteger(port) || port < 1 || port > 65_535)
    refuse("port", port, "a number from 1 to 65535");
  if (typeof delimiter !== "string" || delimiter === "")
    refuse("delimiter", delimiter, "some text");
  if (!Number.isInteger(maxRetries)) refuse("number of retries", maxRetries, "a whole number");
}

/** The lines of each piece as it arrives. The stream is only read as fast as they are taken. */
export async function* linesOf(
  stream: Readable,
  name: string,
  delimiter = "\n",
): AsyncGenerator<string[]> {
  const trimmed = (line: string) =>
    delimiter === "\n" && line.endsWith("\r") ? line.slice(0, -1) : line;
  const decoder = new TextDecoder();
  let rest = "";
  for await (const piece of stream) {
    const text = typeof piece === "string" ? piece : decoder.decode(piece, { stream: true });
    // Only the end of what is left can be the start of a delimiter.
    const settled = Math.max(0, rest.length - delimiter.length + 1);
    const lines = (rest.slice(settled) + text).split(delimiter);
    lines[0] = rest.slice(0, settled) + lines[0];
    rest = lines.pop() as string;
    if (lines.length > 0) yield lines.map(trimmed);
    if (rest.length > MAX_LINE_LENGTH) {
      throw new JobError(
        `${name} has a line of more than ${MAX_LINE_LENGTH} characters. Check the delimiter.`,
      );
    }
  }
  rest += decoder.decode();
  if (rest !== "") yield [trimmed(rest)];
}

export async function* socketLines(
  spec: SocketSpec,
  signal: AbortSignal,
): AsyncGenerator<string[]> {
  const { host, port, delimiter, maxRetries } = spec;
  for (let retries = 0; ; retries++) {
    const isLast = retries === maxRetries;
    const socket = connect({ host, port });
    const hangUp = () => socket.destroy();
    signal.addEventListener("abort", hangUp);
    try {
      await once(socket, "connect", { signal });
      yield* linesOf(socket, `The socket ${host}:${port}`, delimiter);
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof JobError) throw error;
      if (isLast) throw failureOf(error as NodeJS.ErrnoException, spec);
    } finally {
      signal.removeEventListener("abort", hangUp);
      hangUp();
    }
    if (isLast) return;
    await setTimeout(RETRY_DELAY, undefined, { signal });
  }
}

function failureOf(error: NodeJS.ErrnoException, { host, port }: SocketSpec): JobError {
  const reason =
    error.code === "ECONNREFUSED"
      ? `nothing is listening there. Start the sender first, such as "nc -lk ${port}"`
      : error.message;
  return new JobError(`Cannot read from the socket ${host}:${port}: ${reason}.`, { cause: error });
}

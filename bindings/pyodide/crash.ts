import { isOutOfMemory, outOfMemory } from "../heap.js";

/** A short account of a failure beneath Python, which no script can catch. */
export function describeCrash(error: unknown): string {
  if (isOutOfMemory(error)) return outOfMemory();
  const { message = String(error), stack } = Object(error) as Partial<Error>;
  const cause = message.trim().split("\n").at(-1) ?? "";
  const account = `Python crashed: ${cause.replace(/\.$/, "")}.`;
  if (process.env.EBBTIDE_DEBUG) return `${account}\n${stack}`;
  return `${account} ${adviceFor(cause)}`;
}

function adviceFor(cause: string): string {
  if (/call stack/i.test(cause)) return "Recurse less deeply, or lower the recursion limit.";
  if (/out of memory|allocat/i.test(cause)) return "Keep less state, or give Node more memory.";
  return "Set EBBTIDE_DEBUG=1 to see where.";
}

/**
 * What a program and its script say to each other; `python/ebbtide/_process/program.py` is the other end.
 * A message is a line of JSON and then any batch of records, so what lies between only moves text.
 */
import type { Script } from "../script.js";

/** The first thing that the script's process is sent. */
export interface Launch {
  readonly script: Script;
  /** For each input, whether it is live. */
  readonly inputs: Readonly<Record<string, boolean>>;
}

export type ToScript =
  /** One of these two answers each `pull`. */
  | { readonly kind: "records" | "end"; readonly name: string }
  /** So many records of an output no longer count against the script. */
  | { readonly kind: "taken"; readonly name: string; readonly count: number };

export interface Raised {
  readonly type: string;
  readonly message: string;
  readonly traceback: string;
}

export type FromScript =
  | { readonly kind: "pull" | "declare" | "records"; readonly name: string }
  | ({ readonly kind: "raised" } & Raised);

export function frame(message: ToScript, batch = ""): string {
  return `${JSON.stringify(message)}\n${batch}`;
}

export function unframe(text: string): [message: FromScript, batch: string] {
  const end = text.indexOf("\n");
  return [JSON.parse(text.slice(0, end)), text.slice(end + 1)];
}

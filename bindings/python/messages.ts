/**
 * What a program and its script say to each other; `python/ebbtide/_process/program.py` is the other end.
 * A message travels as `pack` makes it, so what lies between only moves bytes.
 */
import type { Script } from "../script.js";

/** The first thing that the script's process is sent. */
export interface Launch {
  readonly script: Script;
  /** For each input, whether it is live. */
  readonly inputs: Readonly<Record<string, boolean>>;
}

interface Records {
  readonly kind: "records";
  readonly name: string;
  readonly batch: Uint8Array;
}

export type ToScript =
  /** One of these two answers each `pull`. */
  | Records
  | { readonly kind: "end"; readonly name: string }
  /** So many records of an output no longer count against the script. */
  | { readonly kind: "taken"; readonly name: string; readonly count: number };

export interface Raised {
  readonly type: string;
  readonly message: string;
  readonly traceback: string;
}

export type FromScript =
  | Records
  | { readonly kind: "pull" | "declare"; readonly name: string }
  | ({ readonly kind: "raised" } & Raised);

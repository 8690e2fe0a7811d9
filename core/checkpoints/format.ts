/** What a checkpoint holds, and its bytes. `docs/checkpoints.md` describes both for users. */
import type { Progress } from "../runtime/snapshot.js";

/** It rises when an older reader would misread a file. Every earlier version must stay readable. */
export const FORMAT_VERSION = 1;

export type Language = "Python" | "TypeScript";

export interface Checkpoint {
  readonly id: number;
  readonly takenAt: number;
  readonly language: Language;
  /** The job had reached the end of its input. */
  readonly isFinished: boolean;
  readonly operators: readonly SavedOperator[];
}

/** How an operator is known again in another run. */
export interface Identity {
  readonly uid: string | null;
  /** Stands for where it is in the job. It is used if there is no uid. */
  readonly place: string;
  readonly name: string;
  /** The settings that its state only makes sense with. */
  readonly shape: Readonly<Record<string, string>>;
}

export interface OperatorState {
  readonly subtask: number;
  readonly progress?: Progress;
  readonly tables: readonly Table[];
}

export type SavedOperator = Identity & OperatorState;

export interface Table {
  readonly kind: string;
  /** A state's name. */
  readonly name?: string;
  /** What sort of values it has, where there are several. */
  readonly type?: string;
  readonly columns: Readonly<Record<string, Column>>;
}

/** A list of values. Its type says how they are encoded. */
export interface Column {
  readonly type: string;
  readonly [part: string]: unknown;
}

const WORD = 4;

/** The length of some JSON, the JSON, and then the blocks of bytes that it points to. */
export function pack(value: unknown): Uint8Array {
  const blocks: Uint8Array[] = [];
  let size = 0;
  const text = JSON.stringify(value, (_, part) => {
    if (!ArrayBuffer.isView(part)) return part;
    blocks.push(bytesOf(part));
    size += part.byteLength;
    return { $bytes: [size - part.byteLength, part.byteLength] };
  });
  const json = new TextEncoder().encode(text);
  const packed = new Uint8Array(WORD + json.length + size);
  new DataView(packed.buffer).setUint32(0, json.length, true);
  let at = WORD;
  for (const block of [json, ...blocks]) {
    packed.set(block, at);
    at += block.length;
  }
  return packed;
}

/** The blocks are views of `packed`. */
export function unpack(packed: Uint8Array): unknown {
  const { buffer, byteOffset } = packed;
  const end = WORD + new DataView(buffer, byteOffset).getUint32(0, true);
  return JSON.parse(new TextDecoder().decode(packed.slice(WORD, end)), (_, part) => {
    if (!part?.$bytes) return part;
    return new Uint8Array(buffer, byteOffset + end + part.$bytes[0], part.$bytes[1]);
  });
}

export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

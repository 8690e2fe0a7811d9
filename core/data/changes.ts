/** What flows between the operators of a table job. */
import type { Row } from "./values.js";

export type { Row };

/** Numbered as in Flink. */
export enum RowKind {
  Insert,
  UpdateBefore,
  UpdateAfter,
  Delete,
}

export const KIND_SIGNS = ["+I", "-U", "+U", "-D"] as const;

/** An insertion is the bare row, so a query that never updates pays nothing for kinds. */
export type Change = Row | { readonly kind: RowKind; readonly row: Row };

export function changeOf(kind: RowKind, row: Row): Change {
  return kind === RowKind.Insert ? row : { kind, row };
}

export function kindOf(change: Change): RowKind {
  return Array.isArray(change) ? RowKind.Insert : (change as { kind: RowKind }).kind;
}

export function rowOf(change: Change): Row {
  return Array.isArray(change) ? change : (change as { row: Row }).row;
}

export function isRetraction(kind: RowKind): boolean {
  return kind === RowKind.UpdateBefore || kind === RowKind.Delete;
}

/** Only insertions; updates by key, with no `-U`; or every kind of change. */
export type ChangelogMode = "insert" | "upsert" | "retract";

export function nullsOf(width: number): Row {
  return new Array(width).fill(null);
}

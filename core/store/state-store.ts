import { JobError } from "../host.js";
import type { Scope } from "./scopes.js";

/** One named state, with a value for each id of its scope. Undefined stands for none. */
export class Column<V> {
  /** How many ids have a value. */
  size = 0;
  readonly #scope: Scope;
  readonly #values: (V | undefined)[] = [];

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  get(): V | undefined {
    return this.#values[this.#scope.id];
  }

  set(value: V | undefined): void {
    this.setAt(this.#scope.id, value);
  }

  takeAt(id: number): V | undefined {
    const value = this.#values[id];
    this.setAt(id, undefined);
    return value;
  }

  setAt(id: number, value: V | undefined): void {
    const values = this.#values;
    // Writing past the end would turn the array into a hash table.
    while (values.length <= id) values.push(undefined);
    const hadValue = values[id] !== undefined;
    values[id] = value;
    if (hadValue === (value !== undefined)) return;
    this.size += hadValue ? -1 : 1;
    if (hadValue) this.#scope.ids.drop(id);
    else this.#scope.ids.hold(id);
  }

  idsInUse(): number[] {
    return [...this.#values.keys()].filter((id) => this.#values[id] !== undefined);
  }
}

/** What the store needs to know of a kind of state. `S` is the handle that functions work with. */
export interface StateDefinition<S> {
  readonly name: string;
  readonly kind: string;
  bind(column: Column<never>): S;
  /** Joins what two merging windows held. Absent if this kind of state cannot merge. */
  readonly combine?: (a: never, b: never) => unknown;
}

interface Entry {
  readonly kind: string;
  readonly column: Column<unknown>;
  readonly handle: unknown;
}

/** An operator's states in one scope, by name. */
export class StateStore {
  readonly #scope: Scope;
  readonly #entries = new Map<string, Entry>();

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  get size(): number {
    let size = 0;
    for (const { column } of this.#entries.values()) size += column.size;
    return size;
  }

  handleOf<S>(definition: StateDefinition<S>): S {
    return this.#entryOf(definition).handle as S;
  }

  idsWith(definition: StateDefinition<unknown>): number[] {
    return this.#entryOf(definition).column.idsInUse();
  }

  /** Moves one state from the given ids into the current one. */
  merge(definition: StateDefinition<unknown>, ids: readonly number[]): void {
    const { name, kind, combine } = definition;
    if (!combine) {
      throw new JobError(
        `The ${kind} state "${name}" cannot merge. Use a list state, a reducing state, or an ` +
          "aggregating state whose function has `merge`.",
      );
    }
    const { column } = this.#entryOf(definition);
    for (const id of ids) {
      const moved = column.takeAt(id);
      if (moved === undefined) continue;
      const soFar = column.get();
      column.set(soFar === undefined ? moved : combine(soFar as never, moved as never));
    }
  }

  /** Clears every state of the current id. */
  forget(): void {
    for (const { column } of this.#entries.values()) if (column.size > 0) column.set(undefined);
  }

  #entryOf(definition: StateDefinition<unknown>): Entry {
    const { name, kind } = definition;
    let entry = this.#entries.get(name);
    if (entry === undefined) {
      const column = new Column<never>(this.#scope);
      entry = { kind, column, handle: definition.bind(column) };
      this.#entries.set(name, entry);
    } else if (entry.kind !== kind) {
      throw new JobError(
        `The name "${name}" is used for a ${entry.kind} state and for a ${kind} state. ` +
          "Give each state its own name.",
      );
    }
    return entry;
  }
}

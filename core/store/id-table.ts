import { Holds } from "../collections/holds.js";
import { identityOf } from "./identity.js";
import { picked } from "./saved.js";

/**
 * Gives equal values one small integer, for as long as the engine or some state holds it. A
 * primitive costs one hash lookup; an object is spelt out first.
 */
export class IdTable<V> {
  readonly #byPrimitive = new Map<unknown, number>();
  readonly #byIdentity = new Map<unknown, number>();
  readonly #values: (V | undefined)[] = [];
  /** Null for a primitive, which is its own identity. */
  readonly #identities: (string | null)[] = [];
  readonly #isLent: boolean[] = [];
  readonly #free: number[] = [];
  readonly #holds = new Holds();

  get size(): number {
    return this.#byPrimitive.size + this.#byIdentity.size;
  }

  /** A new id lasts until the next `sweep`, unless something holds it by then. */
  idOf(value: V): number {
    if (typeof value === "string" || typeof value === "number") {
      return this.#byPrimitive.get(value) ?? this.add(value, null);
    }
    const identity = identityOf(value);
    return this.find(identity) ?? this.add(value, identity);
  }

  find(identity: string): number | undefined {
    return this.#byIdentity.get(identity);
  }

  add(value: V, identity: string | null): number {
    const id = this.#free.pop() ?? this.#values.length;
    this.#values[id] = value;
    this.#identities[id] = identity;
    this.#isLent[id] = false;
    if (identity === null) this.#byPrimitive.set(value, id);
    else this.#byIdentity.set(identity, id);
    this.#holds.notice(id);
    return id;
  }

  valueAt(id: number): V {
    return this.#values[id] as V;
  }

  valuesOf(ids: ArrayLike<number>): V[] {
    return picked(this.#values, ids) as V[];
  }

  lendAll(values: readonly V[]): Int32Array {
    return Int32Array.from(values, (value) => this.lend(this.idOf(value)));
  }

  identityAt(id: number): string {
    return this.#identities[id] ?? identityOf(this.#values[id]);
  }

  hold(id: number): void {
    this.#holds.hold(id);
  }

  drop(id: number): void {
    this.#holds.drop(id);
  }

  /** Holds an id on behalf of the engine, which gives it back once however often it was lent. */
  lend(id: number): number {
    if (!this.#isLent[id]) {
      this.#isLent[id] = true;
      this.#holds.hold(id);
    }
    return id;
  }

  takeBack(ids: Int32Array): void {
    for (let i = 0; i < ids.length; i++) {
      this.#isLent[ids[i]] = false;
      this.#holds.drop(ids[i]);
    }
    this.sweep();
  }

  /** Forgets the values that nothing holds. */
  sweep(): void {
    this.#holds.sweep(this.#forget);
  }

  readonly #forget = (id: number): void => {
    const identity = this.#identities[id];
    if (identity === null) this.#byPrimitive.delete(this.#values[id]);
    else this.#byIdentity.delete(identity);
    this.#values[id] = undefined;
    this.#identities[id] = null;
    this.#free.push(id);
  };
}

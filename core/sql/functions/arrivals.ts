/**
 * Values in their order of arrival, of which any can be taken back in O(1) on average. A list is a
 * plain array, for checkpoints. In a long one, a value that is taken back leaves `undefined` until
 * half have gone, but never at the end.
 */
import type { Key } from "../../data/comparison.js";

export type List<T> = (T | undefined)[];

/** A list no longer than this is searched. */
const SHORT = 32;

interface Places {
  /** Where equal values are. Those before `next` have gone. */
  readonly byKey: Map<Key, { readonly places: number[]; next: number }>;
  /** No value is before this place. */
  first: number;
  size: number;
  removals: number;
}

export class Arrivals<T> {
  readonly #places = new WeakMap<List<T>, Places>();

  constructor(
    private readonly equal: (a: T, b: T) => boolean,
    private readonly keyOf: (value: T) => Key,
  ) {}

  add(list: List<T>, value: T): List<T> {
    const known = list.length > SHORT && this.#places.get(list);
    if (known) this.#note(known, value, list.length);
    list.push(value);
    return list;
  }

  first(list: List<T>): T | undefined {
    if (list.length === 0 || list[0] !== undefined) return list[0];
    const known = this.#placesOf(list);
    while (list[known.first] === undefined) known.first++;
    return list[known.first];
  }

  /** Takes back the earliest value that equals this one. Returns where it was, or -1. */
  remove(list: List<T>, value: T): number {
    if (list.length <= SHORT) {
      const place = list.findIndex((other) => this.equal(other as T, value));
      if (place >= 0) list.splice(place, 1);
      return place;
    }
    const known = this.#placesOf(list);
    const equals = known.byKey.get(this.keyOf(value));
    if (!equals || equals.next === equals.places.length) return -1;
    const place = equals.places[equals.next++];
    list[place] = undefined;
    known.size--;
    while (list.length > 0 && list.at(-1) === undefined) list.pop();
    if (++known.removals >= known.size || list.length <= SHORT) this.#closeUp(list);
    return place;
  }

  #closeUp(list: List<T>): void {
    let size = 0;
    for (const value of list) if (value !== undefined) list[size++] = value;
    list.length = size;
    this.#places.delete(list);
  }

  #placesOf(list: List<T>): Places {
    let known = this.#places.get(list);
    if (known) return known;
    known = { byKey: new Map(), first: 0, size: 0, removals: 0 };
    for (const [place, value] of list.entries()) {
      if (value === undefined) known.removals++;
      else this.#note(known, value, place);
    }
    this.#places.set(list, known);
    return known;
  }

  #note(known: Places, value: T, place: number): void {
    const key = this.keyOf(value);
    if (!known.byKey.get(key)?.places.push(place))
      known.byKey.set(key, { places: [place], next: 0 });
    known.size++;
  }
}

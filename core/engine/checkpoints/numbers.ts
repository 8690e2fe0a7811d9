/** Columns of numbers. Whole numbers that lie close together, as times do, take few bytes each. */
import { bytesOf, type Column, malformed } from "./format.js";

interface NumberColumn extends Column {
  readonly length: number;
  /** Each number is this plus what `bytes` has for it. */
  readonly base: number;
  /** Bytes for each: none, an unsigned integer of 1, 2 or 4, or a double of 8. */
  readonly width: 0 | keyof typeof ARRAYS;
  readonly bytes: Uint8Array;
}

const ARRAYS = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array, 8: Float64Array };

export function encodeNumbers(numbers: Float64Array): NumberColumn {
  const { length } = numbers;
  let least = length > 0 ? numbers[0] : 0;
  let most = least;
  for (let i = 0; i < length; i++) {
    const number = numbers[i];
    if (!Number.isSafeInteger(number) || Object.is(number, -0)) most = Number.POSITIVE_INFINITY;
    else if (number < least) least = number;
    else if (number > most) most = number;
  }
  const width = ([0, 1, 2, 4] as const).find((bytes) => most - least < 256 ** bytes) ?? 8;
  if (width === 8) return { type: "numbers", length, base: 0, width, bytes: bytesOf(numbers) };
  const offsets = width === 0 ? new Uint8Array(0) : new ARRAYS[width](length);
  for (let i = 0; i < offsets.length; i++) offsets[i] = numbers[i] - least;
  return { type: "numbers", length, base: least, width, bytes: bytesOf(offsets) };
}

export function decodeNumbers(column: Column): Float64Array {
  const { base, width, bytes } = column as NumberColumn;
  const length = checkedLength(column);
  if (typeof base !== "number" || bytes.length !== length * width) throw malformed();
  if (width === 0) return new Float64Array(length).fill(base);
  const numbers = new Float64Array(new ARRAYS[width](bytes.slice().buffer));
  if (base !== 0) for (let i = 0; i < length; i++) numbers[i] += base;
  return numbers;
}

/** V8 makes no longer array, so no checkpoint was written from one. */
const MOST_ROWS = 2 ** 27;

export function checkedLength({ length }: Column): number {
  if (isCount(length)) return length;
  throw malformed();
}

/** Of a column that says how many items each row has. */
export function sumOf(counts: Iterable<number>): number {
  let sum = 0;
  for (const count of counts) sum += isCount(count) ? count : Number.NaN;
  return sum;
}

function isCount(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) <= MOST_ROWS;
}

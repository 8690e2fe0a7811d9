/** Which of a user's values can go to Python. `docs/python-from-typescript.md` has the table. */

/** Deeper than any sensible record, and well within both languages' stacks. */
export const MAX_RECORD_DEPTH = 200;
/** The years 1 to 9999, which are all that Python's `datetime` has. */
const [FIRST_DATE, LAST_DATE] = [-62_135_596_800_000, 253_402_300_799_999];

class Refusal {
  path = "";
  constructor(
    readonly what: string,
    readonly advice: string,
  ) {}
}

/**
 * A copy that `encodeBatch` takes, so a later change to the record does not show. `place` names the
 * record in an error, and is only called for one.
 */
export function portable(record: unknown, place: () => string): unknown {
  try {
    return copy(record, 0, false);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const { what, path, advice } = error;
    const where = path ? `has ${what} at ${path.slice(0, 60)}` : `is ${what}`;
    throw new TypeError(`${place()} ${where}, which cannot be sent to Python. ${advice}`);
  }
}

/** A key of a Map or member of a Set must be hashable in Python. */
function copy(value: unknown, depth: number, isKey: boolean): unknown {
  if (typeof value === "function" || typeof value === "symbol") {
    throw new Refusal(`a ${typeof value}`, "Send data alone.");
  }
  return typeof value === "object" && value !== null ? copyObject(value, depth + 1, isKey) : value;
}

/** It uses neither `instanceof` nor `Object.prototype`, as a value may be from another realm. */
function copyObject(value: object, depth: number, isKey: boolean): unknown {
  if (depth > MAX_RECORD_DEPTH) {
    throw new Refusal(
      `a cycle or over ${MAX_RECORD_DEPTH} levels of nesting`,
      "Send a flatter copy.",
    );
  }
  if (Array.isArray(value)) return [...value].map((item, i) => member(item, i, depth, isKey));
  const prototype = Object.getPrototypeOf(value);
  const isPlain = prototype === null || Object.getPrototypeOf(prototype) === null;
  const tag = isPlain ? "" : Object.prototype.toString.call(value);
  if (tag === "[object Date]") return copyDate(value as Date);
  if (tag === "[object Uint8Array]") return new Uint8Array(value as Uint8Array);
  if (isKey) {
    throw new Refusal("an object as a Map's key or a Set's member", "Use a string or an array.");
  }
  if (isPlain) {
    const fields: Record<string, unknown> = { ...value };
    for (const key of Object.keys(fields)) fields[key] = member(fields[key], key, depth);
    return fields;
  }
  if (tag === "[object Map]") {
    const entries = [...(value as Map<unknown, unknown>)];
    return new Map(
      entries.map(([key, item]) => [copy(key, depth, true), member(item, key, depth)]),
    );
  }
  if (tag === "[object Set]") {
    return new Set([...(value as Set<unknown>)].map((item) => copy(item, depth, true)));
  }
  const kind = value.constructor?.name || "a class";
  throw new Refusal(`an instance of ${kind}`, "Convert it to a plain object or an array.");
}

function copyDate(date: Date): Date {
  const time = date.getTime();
  if (time >= FIRST_DATE && time <= LAST_DATE) return new Date(time);
  throw new Refusal("a Date that is invalid or outside the years 1 to 9999", "Send a number.");
}

function member(value: unknown, key: unknown, depth: number, isKey = false): unknown {
  try {
    return copy(value, depth, isKey);
  } catch (error) {
    if (error instanceof Refusal) {
      error.path = (typeof key === "string" ? `.${key}` : `[${String(key)}]`) + error.path;
    }
    throw error;
  }
}

import { JobError } from "./errors.js";

const MOST_NESTING = 64;

/** Text that is the same for two values exactly when they are equal by value. */
export function identityOf(value: unknown, depth = 0): string {
  switch (typeof value) {
    case "string":
      return JSON.stringify(value);
    case "bigint":
      return `${value}n`;
    case "function":
    case "symbol":
      throw incomparable(`A ${typeof value}`);
    case "object":
      return value === null ? "null" : identityOfObject(value, depth + 1);
    default:
      return String(value);
  }
}

function identityOfObject(value: object, depth: number): string {
  if (depth > MOST_NESTING) {
    throw incomparable(`A value that contains itself, or is nested over ${MOST_NESTING} deep,`);
  }
  if (Array.isArray(value)) return `[${identitiesOf(value, depth)}]`;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return `{${fieldsOf(value, depth)}}`;
  if (value instanceof Date) return `Date(${value.getTime()})`;
  if (value instanceof Set) return `Set(${identitiesOf(value, depth).sort()})`;
  if (value instanceof Map) return `Map(${identitiesOf(value, depth).sort()})`;
  if (value instanceof Uint8Array) return `Bytes(${value.join()})`;
  return identityOfInstance(value, depth);
}

function identityOfInstance(value: object, depth: number): string {
  const { name } = value.constructor;
  const fields = fieldsOf(value, depth);
  if (fields !== "") return `${name}{${fields}}`;
  if ("toJSON" in value && typeof value.toJSON === "function") {
    return `${name}(${identityOf(value.toJSON(), depth)})`;
  }
  // With all of its content out of sight, every instance would pass for equal.
  const isBuiltIn = Object.prototype.toString.call(value) !== "[object Object]";
  if (isBuiltIn || /this\.#/.test(String(value.constructor))) {
    throw incomparable(`A ${name}, which has no public field,`);
  }
  return `${name}{}`;
}

function identitiesOf(values: Iterable<unknown>, depth: number): string[] {
  const identities: string[] = [];
  for (const value of values) identities.push(identityOf(value, depth));
  return identities;
}

/** Fields that hold functions are an object literal's methods, and no part of its value. */
function fieldsOf(value: object, depth: number): string {
  let text = "";
  for (const name of Object.keys(value).sort()) {
    const field = (value as Record<string, unknown>)[name];
    if (typeof field !== "function") text += `${JSON.stringify(name)}:${identityOf(field, depth)},`;
  }
  return text;
}

function incomparable(what: string): JobError {
  return new JobError(
    `${what} cannot be compared by value, so it cannot be a key or a window. ` +
      "Use a string, a number, or an array or plain object of those.",
  );
}

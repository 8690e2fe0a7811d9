/** The paths into JSON documents that Flink's JSON functions take. */
import { shown } from "../../base/problems.js";
import { SqlValueError } from "../../data/errors.js";
import { isScalar, type Json, JsonNumber } from "./json-documents.js";

/** Characters in a path. */
const MAX_PATH_LENGTH = 10_000;
/** Values that one step may match. Steps such as `..*` and `[0,0]` multiply them. */
const MAX_MATCHES = 10_000_000;

interface Step {
  /** Undefined if the node lacks the member, or is not the array, that the step asks for. */
  take(node: Json): readonly Json[] | undefined;
  /** Whether it can match several values. */
  readonly isPlural?: boolean;
}

export interface JsonPath {
  /** In lax mode what is missing is empty, and in strict mode it is an error. */
  readonly isLax: boolean;
  /** Undefined if it is missing. A path that can match several values gives an array. */
  find(root: Json): Json | undefined;
}

const QUOTED = String.raw`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"`;
const STEP = new RegExp(String.raw`(\.{0,2})(?:\[((?:${QUOTED}|[^\]'"])+)\]|([^.[\s]+))`, "y");

export function jsonPath(given: string): JsonPath {
  if (given.length > MAX_PATH_LENGTH) {
    throw new SqlValueError(`A JSON path can have up to ${MAX_PATH_LENGTH} characters.`);
  }
  const [prefix, mode = ""] = /^\s*(?:(lax|strict)\s+)?/i.exec(given) ?? [""];
  const body = given.slice(prefix.length).trim();
  const path = body.startsWith("$") ? body.slice(1) : `.${body}`;
  const steps: Step[] = [];
  for (STEP.lastIndex = 0; STEP.lastIndex < path.length; ) {
    const [whole, dots, bracketed = "", name] = STEP.exec(path) ?? [];
    const isLast = STEP.lastIndex === path.length;
    const step = name === undefined ? bracketStep(bracketed.trim(), isLast, dots) : nameStep(name);
    if (!whole || !step) {
      throw new SqlValueError(
        `The JSON path ${shown(given)} is malformed or has a filter or a function, which is not ` +
          "supported. Use $.name, $['name'], $[0], $[1:3], $[*] and $..name.",
      );
    }
    if (dots === "..") steps.push({ take: (node) => descendants(node, []), isPlural: true });
    steps.push(step);
  }
  const isLax = mode.toLowerCase() === "lax";
  return { isLax, find: (root) => follow(steps, root, isLax) };
}

function follow(steps: readonly Step[], root: Json, isLax: boolean): Json | undefined {
  let nodes = [root];
  let isDefinite = true;
  for (const step of steps) {
    const matches: Json[] = [];
    for (const node of nodes) {
      const taken = step.take(node);
      if (!taken && isDefinite && !isLax) return undefined;
      for (const match of taken ?? []) matches.push(match);
      if (matches.length > MAX_MATCHES) {
        throw new SqlValueError(`A JSON path can match up to ${MAX_MATCHES} values.`);
      }
    }
    nodes = matches;
    isDefinite &&= !step.isPlural;
  }
  return isDefinite ? nodes[0] : nodes;
}

function children(node: Json): readonly Json[] {
  if (node instanceof Map) return [...node.values()];
  return Array.isArray(node) ? node : [];
}

function descendants(node: Json, found: Json[]): Json[] {
  found.push(node);
  for (const child of children(node)) descendants(child, found);
  return found;
}

const EVERY_CHILD: Step = { take: children, isPlural: true };

function members(names: readonly string[]): Step {
  return {
    take(node) {
      if (!(node instanceof Map)) return undefined;
      const found = names.map((name) => node.get(name)).filter((value) => value !== undefined);
      return found.length > 0 || names.length > 1 ? found : undefined;
    },
    isPlural: names.length > 1,
  };
}

/** Several names at the end of a path give an object with those members. */
function selection(names: readonly string[], needsAll: boolean): Step {
  return {
    take(node) {
      if (!(node instanceof Map)) return undefined;
      const kept = new Map([...node].filter(([name]) => names.includes(name)));
      return needsAll && kept.size < names.length ? [] : [kept];
    },
  };
}

function items(pick: (array: Json[]) => Json[], isPlural: boolean): Step {
  return { take: (node) => (Array.isArray(node) ? pick(node) : undefined), isPlural };
}

function nameStep(name: string): Step | undefined {
  if (name === "*") return EVERY_CHILD;
  if (name === "length()") {
    return { take: (node) => (isScalar(node) ? [] : [new JsonNumber(`${children(node).length}`)]) };
  }
  return name.includes("(") ? undefined : members([name]);
}

function bracketStep(selector: string, isLast: boolean, dots?: string): Step | undefined {
  if (selector === "*") return EVERY_CHILD;
  if (/^['"]/.test(selector)) {
    const quoted = selector.match(new RegExp(QUOTED, "g")) ?? [];
    const names = quoted.map((name) => name.slice(1, -1).replace(/\\(.)/g, "$1"));
    return isLast && names.length > 1 ? selection(names, dots === "..") : members(names);
  }
  const [isSlice, from, to] = /^(-?\d+)?\s*:\s*(-?\d+)?$/.exec(selector) ?? [];
  if (isSlice) return items((array) => array.slice(+(from ?? 0), +(to ?? array.length)), true);
  if (!/^-?\d+(?:\s*,\s*-?\d+)*$/.test(selector)) return undefined;
  const indexes = selector.split(",").map(Number);
  return items(
    (array) => indexes.map((index) => array.at(index)).filter((item) => item !== undefined),
    indexes.length > 1,
  );
}

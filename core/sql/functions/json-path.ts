/** JSON documents, and the paths into them that Flink's JSON functions take. */
import { LosslessNumber, parse } from "lossless-json";
import { shown } from "../../connectors/formats/problems.js";
import { SqlValueError } from "../types/errors.js";

/** A number keeps its digits. */
export type Json = null | boolean | string | LosslessNumber | Json[] | { [key: string]: Json };

type Step = (node: Json) => Json[];

export interface JsonPath {
  /** In lax mode what is missing is empty, and in strict mode it is an error. */
  readonly isLax: boolean;
  /** Undefined if it is missing. A path that can match several values gives an array. */
  find(root: Json): Json | undefined;
}

const QUOTED = String.raw`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"`;
const STEP = new RegExp(
  String.raw`(\.{0,2})(?:\[\s*((?:${QUOTED}|[^\]'"])+?)\s*\]|([^.[\s]+))`,
  "y",
);

let lastText: string | undefined;
let lastDocument: Json | undefined;

/** Undefined if the text is not JSON. Several calls on one column parse each value once. */
export function parseJson(text: string): Json | undefined {
  if (text !== lastText) {
    lastText = text;
    try {
      lastDocument = parse(text, null, { onDuplicateKey: ({ newValue }) => newValue }) as Json;
    } catch {
      lastDocument = undefined;
    }
  }
  return lastDocument;
}

export function isScalar(node: Json): boolean {
  return typeof node !== "object" || node === null || node instanceof LosslessNumber;
}

export function jsonPath(given: string): JsonPath {
  const [prefix, mode = ""] = /^\s*(?:(lax|strict)\s+)?/i.exec(given) ?? [""];
  const body = given.slice(prefix.length).trim();
  const path = body.startsWith("$") ? body.slice(1) : `.${body}`;
  const steps: Step[] = [];
  let isDefinite = true;
  for (let at = 0; at < path.length; ) {
    STEP.lastIndex = at;
    const [whole, dots, bracketed, name] = STEP.exec(path) ?? [];
    const step = name === undefined ? bracketStep(bracketed ?? "") : nameStep(name);
    if (!whole || !step) {
      throw new SqlValueError(
        `The JSON path ${shown(given)} is malformed or has a filter or a function, which is not ` +
          "supported. Use $.name, $['name'], $[0], $[1:3], $[*] and $..name.",
      );
    }
    if (dots === "..") steps.push(descendants);
    steps.push(step);
    const selector = name ?? bracketed.replace(new RegExp(QUOTED, "g"), "");
    isDefinite &&= dots !== ".." && !(name ? name === "*" : /[*:,]/.test(selector));
    at += whole.length;
  }
  return {
    isLax: mode.toLowerCase() === "lax",
    find(root) {
      let nodes = [root];
      for (const step of steps) nodes = nodes.length === 1 ? step(nodes[0]) : nodes.flatMap(step);
      return isDefinite ? nodes[0] : nodes;
    },
  };
}

function children(node: Json): Json[] {
  return isScalar(node) ? [] : Object.values(node as object);
}

function descendants(node: Json): Json[] {
  return [node, ...children(node).flatMap(descendants)];
}

function members(names: string[]): Step {
  return (node) => {
    if (isScalar(node) || Array.isArray(node)) return [];
    const object = node as Record<string, Json>;
    return names.filter((name) => Object.hasOwn(object, name)).map((name) => object[name]);
  };
}

function nameStep(name: string): Step | undefined {
  if (name === "*") return children;
  if (name === "length()") {
    return (node) => (isScalar(node) ? [] : [new LosslessNumber(String(children(node).length))]);
  }
  return name.includes("(") ? undefined : members([name]);
}

function bracketStep(selector: string): Step | undefined {
  if (selector === "*") return children;
  if (/^['"]/.test(selector)) {
    const names = selector.match(new RegExp(QUOTED, "g")) ?? [];
    return members(names.map((name) => name.slice(1, -1).replace(/\\(.)/g, "$1")));
  }
  const [isSlice, from, to] = /^(-?\d+)?\s*:\s*(-?\d+)?$/.exec(selector) ?? [];
  if (isSlice)
    return (node) => (Array.isArray(node) ? node.slice(+(from ?? 0), +(to ?? node.length)) : []);
  if (!/^-?\d+(?:\s*,\s*-?\d+)*$/.test(selector)) return undefined;
  const indexes = selector.split(",").map(Number);
  return (node) =>
    Array.isArray(node)
      ? indexes.map((index) => node.at(index)).filter((item) => item !== undefined)
      : [];
}

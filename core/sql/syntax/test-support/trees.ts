/** Syntax trees as short text, in which every call has its brackets: `+(a, *(b, 2))`. */
import type { From, Query } from "../ast.js";
import { SqlError } from "../errors.js";
import type { Expr } from "../expression-ast.js";

export function treeOf(node: Expr): string {
  switch (node.kind) {
    case "call":
      return `${node.sqlName ?? node.name}(${node.args.map(treeOf).join(", ")})`;
    case "name":
      return node.parts.join(".");
    case "constant":
      return node.form === "string" ? `'${node.text}'` : node.text;
    case "literal":
      return node.value ?? "NULL";
    case "keyword":
      return node.word;
    case "field":
      return `field(${treeOf(node.operand)}, ${node.name})`;
    case "alias":
      return `${treeOf(node.operand)} AS ${node.names.join(" ")}`;
    default:
      return node.kind;
  }
}

/** A `SELECT` shows as its items, and a table as its name. */
export function nestingOf(node: Query | From): string {
  if ("inputs" in node) {
    return `${node.kind}${node.all ? " all" : ""}(${node.inputs.map(nestingOf).join(", ")})`;
  }
  switch (node.kind) {
    case "select":
      return node.items.map(treeOf).join(", ");
    case "ordered":
      return `ordered(${nestingOf(node.query)})`;
    case "join":
      return `${node.type}(${nestingOf(node.left)}, ${nestingOf(node.right)})`;
    case "table":
      return node.path.parts.join(".");
    default:
      return node.kind;
  }
}

export function errorOf(work: () => unknown): SqlError {
  try {
    work();
  } catch (error) {
    if (error instanceof SqlError) return error;
    throw error;
  }
  throw new Error("It was accepted.");
}

import { childrenOf } from "./builders.js";
import type { Expr } from "./expression-ast.js";
import { quoteName, sqlLexer, type Token, tokenize } from "./tokens.js";

const PLURAL_UNIT = /^(SECOND|MINUTE|HOUR|DAY|WEEK|MONTH|YEAR)S$/;
const OPERATOR_WORDS = /^(AND|OR|NOT|IN|WHEN|THEN|ELSE|CASE|BETWEEN|FROM)$/;

/** A schema's expression as Flink shows it: names in backticks, other words in upper case. */
export function respelled(text: string, expression: Expr): string {
  const names = new Set<string>();
  for (const pending = [expression]; pending.length > 0; ) {
    const node = pending.pop() as Expr;
    if (node.kind === "name") for (const part of node.parts) names.add(part);
    for (const child of childrenOf(node)) pending.push(child);
  }
  const tokens = tokenize(text, sqlLexer);
  const spellings = tokens.slice(0, -1).map((token, i) => {
    const isName = token.kind === "word" && names.has(token.text) && tokens[i + 1].key !== "(";
    const gap = i > 0 && isApart(tokens[i - 1], token, tokens[i - 2]) ? " " : "";
    return (
      gap + (isName ? quoteName(token.text) : token.key.replace(PLURAL_UNIT, "$1") || token.text)
    );
  });
  return spellings.join("");
}

function isApart(last: Token, next: Token, beforeLast?: Token): boolean {
  if (/^[([.]$/.test(last.key) || /^[)[\].,]$/.test(next.key)) return false;
  const isSign = last.key === "-" && (!beforeLast || /^[^\w)\]]+$/.test(beforeLast.key));
  const isCall = next.key === "(" && last.kind === "word" && !OPERATOR_WORDS.test(last.key);
  return !isSign && !isCall;
}

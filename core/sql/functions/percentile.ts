/**
 * PERCENTILE. Its accumulator is a tally. A large one that has given a result also has a treap of
 * its values, so that each further change and result costs O(log n). No checkpoint holds the treap.
 */
import { comparator, type Key } from "../../data/comparison.js";
import { SqlValueError } from "../../data/errors.js";
import { DOUBLE } from "../../data/types.js";
import type { Value } from "../../data/values.js";
import { type Fold, type Tally, tallying } from "./aggregators.js";

type Input = [value: number, wanted: Value, frequency?: number | null];

/** Making the treap of so few values anew costs little, and saves each group its memory. */
const FEW_VALUES = 16;
const compare = comparator(DOUBLE);

interface Node {
  readonly value: number;
  readonly wanted: Value;
  readonly priority: number;
  weight: number;
  /** The weight of this node and of all below it. */
  total: number;
  /** The lesser values, and the greater. */
  readonly below: [Tree, Tree];
}

type Tree = Node | undefined;

export function percentileFold(keyOf: (input: Value) => Key): Fold<Tally> {
  const trees = new WeakMap<Tally, Tree>();
  const fold = tallying(keyOf, (counts) => {
    let tree = trees.get(counts);
    if (!trees.has(counts)) {
      for (const [input, count] of counts.values()) tree = changed(tree, input as Input, count);
      if (counts.size > FEW_VALUES) trees.set(counts, tree);
    }
    if (!tree) return null;
    const { wanted } = nodeAt(tree, 0);
    const at = (fraction: Value) => interpolate(tree, fraction as number | null);
    return Array.isArray(wanted) ? wanted.map(at) : at(wanted);
  });
  function follow(counts: Tally, input: Value, by: 1 | -1): Tally {
    if (trees.has(counts) && (by > 0 || counts.has(keyOf(input)))) {
      trees.set(counts, changed(trees.get(counts), input as Input, by));
    }
    return counts;
  }
  return {
    ...fold,
    add: (counts, input) => fold.add(follow(counts, input, 1), input),
    retract: (counts, input) => fold.retract(follow(counts, input, -1), input),
    merge(into, other) {
      trees.delete(into);
      return fold.merge(into, other);
    },
  };
}

function interpolate(tree: Node, fraction: number | null): number {
  if (fraction === null || !(fraction >= 0 && fraction <= 1)) {
    throw new SqlValueError(`PERCENTILE needs a fraction from 0 to 1, and not ${fraction}.`);
  }
  const position = (tree.total - 1) * fraction;
  const [lower, higher] = [Math.floor(position), Math.ceil(position)];
  const [low, high] = [nodeAt(tree, lower).value, nodeAt(tree, higher).value];
  return low === high ? low : (higher - position) * low + (position - lower) * high;
}

function nodeAt(node: Node, rank: number): Node {
  const [lesser, greater] = node.below;
  if (lesser && rank < lesser.total) return nodeAt(lesser, rank);
  const rest = rank - (lesser?.total ?? 0) - node.weight;
  return greater && rest >= 0 ? nodeAt(greater, rest) : node;
}

/** Adds an input `count` times. A negative count takes it out. */
function changed(node: Tree, input: Input, count: number): Tree {
  const [value, wanted, frequency = 1] = input;
  if (frequency === null || frequency <= 0) return node;
  const weight = count * Number(frequency);
  if (!node) {
    const below: Node["below"] = [undefined, undefined];
    return { value, wanted, priority: Math.random(), weight, total: weight, below };
  }
  const order = compare(value, node.value);
  if (order === 0) {
    node.weight += weight;
    return node.weight > 0 ? totalled(node) : joined(...node.below);
  }
  const side = Number(order > 0);
  const child = changed(node.below[side], input, count);
  if (child && child.priority > node.priority) {
    return withChild(child, 1 - side, withChild(node, side, child.below[1 - side]));
  }
  // This spares a look at the other child, which is seldom in the cache.
  node.total += weight;
  node.below[side] = child;
  return node;
}

function joined(lesser: Tree, greater: Tree): Tree {
  if (!lesser || !greater) return lesser ?? greater;
  return lesser.priority > greater.priority
    ? withChild(lesser, 1, joined(lesser.below[1], greater))
    : withChild(greater, 0, joined(lesser, greater.below[0]));
}

function withChild(node: Node, side: number, child: Tree): Node {
  node.below[side] = child;
  return totalled(node);
}

function totalled(node: Node): Node {
  node.total = node.weight + (node.below[0]?.total ?? 0) + (node.below[1]?.total ?? 0);
  return node;
}

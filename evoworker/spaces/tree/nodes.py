"""A tree is a flat list of nodes in prefix order, and a node is `[label, weight]`.

The label is a function's name, a variable's index, or None for a constant. The weight multiplies the
node's output, so a constant's weight is its value: `x0 + 2` is `[["+", 1], [0, 1], [None, 2]]`.
Trees share their nodes, so neither is ever changed in place.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from evoworker.spaces.tree.functions import FUNCTIONS

Node = list[Any]
Tree = list[Node]

ARITY: dict[Any, int] = {name: function.arity for name, function in FUNCTIONS.items()}


def arity(node: Node) -> int:
    return ARITY.get(node[0], 0)


def subtree_ends(tree: Tree) -> list[int]:
    """Where the subtree at each position ends. A node's second child starts where its first one ends."""
    ends = list(range(1, len(tree) + 1))
    for position in range(len(tree) - 1, -1, -1):
        if count := ARITY.get(tree[position][0]):
            first = ends[position + 1]
            ends[position] = first if count == 1 else ends[first]
    return ends


def child_positions(tree: Tree) -> list[tuple[int, ...]]:
    ends = subtree_ends(tree)
    return [
        () if not (count := ARITY.get(label)) else (at + 1,) if count == 1 else (at + 1, ends[at + 1])
        for at, (label, _) in enumerate(tree)
    ]


def scaled(tree: Tree, factor: float) -> Tree:
    return [[tree[0][0], tree[0][1] * factor], *tree[1:]]


def node_outputs(tree: Tree, columns: Sequence[Any] | np.ndarray) -> list[Any]:
    """Each node's weighted output, given each variable's values. The first is the tree's own."""
    outputs: list[Any] = []
    stack: list[Any] = []
    for label, weight in reversed(tree):
        if label is None:
            output = np.float64(weight)
        else:
            if (function := FUNCTIONS.get(label)) is None:
                output = columns[label]
            elif function.arity == 1:
                output = function.apply(stack.pop())
            else:
                output = function.apply(stack.pop(), stack.pop())
            if weight != 1:
                output = weight * output
        stack.append(output)
        outputs.append(output)
    return outputs[::-1]

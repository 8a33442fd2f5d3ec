"""Tree dissimilarity, after Juárez-Smith et al. (2019). It compares shapes and ignores labels."""

from evoworker.spaces.tree.nodes import Tree, arity

#: The weight of node counts against levels.
BETA = 0.5

Shape = frozenset[int]


def shape(tree: Tree) -> Shape:
    """Each node's path from the root, two bits a step, which tell the child and its parent's arity.

    The structure that two trees share is then the intersection of their shapes.
    """
    paths, pending = [], [1]
    for node in tree:
        path = pending.pop()
        paths.append(path)
        if count := arity(node):
            pending += (4 * path + 1,) if count == 1 else (4 * path + 3, 4 * path + 2)
    return frozenset(paths)


def levels(paths: Shape) -> int:
    return (max(paths).bit_length() + 1) // 2


def dissimilarity(first: Shape, second: Shape) -> float:
    nodes, depth = len(first) + len(second), levels(first) + levels(second)
    if nodes == 2:
        return 0.0
    shared = first & second
    by_nodes = (nodes - 2 * len(shared)) / (nodes - 2)
    by_levels = (depth - 2 * levels(shared)) / (depth - 2)
    return BETA * by_nodes + (1 - BETA) * by_levels

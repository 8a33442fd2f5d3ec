import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoworker.spaces.tree import TreeSpace
from evoworker.spaces.tree.functions import FUNCTIONS
from evoworker.spaces.tree.nodes import node_outputs, subtree_ends

SPACE = TreeSpace(list(FUNCTIONS), ["x", "y", "z"], max_size=20)
X, Y, Z = [0, 1], [1, 1], [2, 1]
seeded = settings(derandomize=True, max_examples=60, deadline=None, database=None)


def test_dissimilarity_counts_shared_nodes_and_levels():
    small, large = [["+", 1], X, Y], [["+", 1], X, ["*", 1], Y, Z]
    relabelled, unary = [["*", 2], Z, [None, 3]], [["sin", 1], X]
    assert SPACE.distances([small], [large, relabelled, unary])[0] == pytest.approx([1 / 3, 0, 1])
    assert SPACE.distances([[X]], [[Y]]) == 0
    assert SPACE.distances([], [small]).shape == (0, 1)


@seeded
@given(st.integers(0, 10**6))
def test_variation_gives_whole_small_json_trees_and_repeats_with_its_seed(seed):
    def family():
        rng = np.random.default_rng(seed)
        first, second = SPACE.random(rng), SPACE.random(rng)
        return [first, second, SPACE.crossover(first, second, rng), SPACE.mutate(first, rng)]

    trees = family()
    assert json.loads(json.dumps(trees)) == family()
    assert all(subtree_ends(tree)[0] == len(tree) <= 20 for tree in trees)


@settings(seeded, max_examples=200)
@given(st.integers(0, 10**6))
def test_the_written_tree_computes_what_the_tree_does(seed):
    rng = np.random.default_rng(seed)
    space = TreeSpace(["+", "-", "*", "/", "square", "max", "sqrtabs"], ["x", "y", "z"])
    tree = [[label, float(rng.choice([1, 1, -1, 2.5, -0.25]))] for label, _ in space.random(rng)]
    columns = rng.uniform(1, 2, 3)
    with np.errstate(all="ignore"):
        outputs = node_outputs(tree, columns)
    if np.isfinite(outputs).all():
        names = dict(zip("xyz", columns, strict=True), sqrt=np.sqrt)
        assert eval(space.infix(tree), names) == pytest.approx(outputs[0])


def test_infix_has_no_needless_brackets_or_signs():
    tree = [["+", 1], ["*", 2], X, ["-", 1], Y, Z, ["max", -0.5], X, [None, 3]]
    assert SPACE.infix(tree) == "2*x*(y - z) - 0.5*max(x, 3)"

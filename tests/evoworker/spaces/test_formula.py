import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from evoworker.spaces.formula import FormulaSettings, FormulaSpace
from evoworker.spaces.formula.algebra import simplified
from evoworker.spaces.formula.bounds import Box
from evoworker.spaces.formula.space import FIT_ROWS
from evoworker.spaces.tree.functions import FUNCTIONS
from evoworker.spaces.tree.nodes import node_outputs

X, Y, Z = [0, 1.0], [1, 1.0], [2, 1.0]
INPUTS = np.random.default_rng(0).uniform([1, 0.5, -1], [3, 2, 1], (120, 3))
x, y, z = INPUTS.T
seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def space_for(target, inputs=INPUTS, **options):
    return FormulaSpace(np.column_stack([inputs, target]), FormulaSettings(**options))


EVERYTHING = space_for(x * y + z, functions=list(FUNCTIONS), start_levels=4)


def weighted_tree(seed):
    rng = np.random.default_rng(seed)
    return [[label, weight * rng.uniform(-2, 2)] for label, weight in EVERYTHING.random(rng)]


@seeded
@given(st.integers(0, 10**6))
def test_the_jacobian_matches_finite_differences(seed):
    tree = weighted_tree(seed)
    model = EVERYTHING.model(tree)
    assume(EVERYTHING.allows(tree) and model.slope)
    matrix, lengths = model.jacobian
    for row, at in enumerate(model.free):
        up, down = (
            node_outputs([*tree[:at], [tree[at][0], tree[at][1] * factor], *tree[at + 1 :]], INPUTS.T)[0]
            for factor in (1 + 1e-6, 1 - 1e-6)
        )
        slope = model.slope * (up - down) / 2e-6
        assert matrix[row] * lengths[row] == pytest.approx(slope - slope.mean(), rel=1e-3, abs=1e-3)


@seeded
@given(st.integers(0, 10**6))
def test_simplifying_keeps_the_values_and_adds_no_node(seed):
    tree = weighted_tree(seed)
    assume(EVERYTHING.allows(tree))
    simple = simplified(tree)
    assert len(simple) <= len(tree)
    assert np.allclose(node_outputs(simple, INPUTS.T)[0], node_outputs(tree, INPUTS.T)[0])


def test_simplifying_gathers_a_fraction():
    tree = [["/", 1], ["*", 2], ["/", 1], X, [2, 4], ["*", 1], Y, X, ["*", 1], Z, Y]
    assert EVERYTHING.infix(simplified(tree)) == "0.5*x0**2/x2**2"


@seeded
@given(st.integers(0, 10**6))
def test_an_allowed_tree_is_finite_all_over_the_box(seed):
    tree, box = weighted_tree(seed), Box(INPUTS.T)
    assume(box.holds(tree))
    points = np.random.default_rng(seed).uniform(*np.transpose(box.ranges), (500, 3))
    assert np.isfinite(node_outputs(tree, points.T)[0]).all()


@pytest.mark.parametrize(
    "tree",
    [
        [["/", 1], X, Z],
        [["log", 1], Z],
        [["sqrt", 1], ["+", 1], X, [None, -0.99]],  # defined on the rows, but not just beyond them
        [["tan", 1], X],
        [["exp", 1], ["exp", 1], [0, 9.0]],
    ],
)
def test_a_pole_or_an_overflow_spoils_the_tree(tree):
    assert EVERYTHING.error(tree) == math.inf
    assert EVERYTHING.error([["/", 1], Z, X]) < math.inf


def test_the_fit_finds_weights_inside_a_function():
    space = space_for(4 + 3 * np.exp(-1.5 * x) * y)
    tree = space.fit([["*", 1.0], ["exp", 1.0], [0, -1.0], Y], 20)
    assert tree[2][1] == pytest.approx(-1.5)
    assert space.model(tree).offset == pytest.approx(4)


def test_left_out_residuals_are_those_of_refitting_without_each_row():
    space = space_for(x * y)
    model = space.model(space.fit([["+", 1.0], X, Y], 20))
    design = np.column_stack([x, y, np.ones(len(x))])
    for row in range(5):
        weights = np.linalg.lstsq(np.delete(design, row, 0), np.delete(x * y, row))[0]
        assert model.left_out_residual()[row] == pytest.approx(
            x[row] * y[row] - design[row] @ weights, rel=1e-4
        )


def test_a_graft_adds_what_is_missing_and_pruning_cuts_what_is_idle():
    space, rng = space_for(2 * x + 5 * z, functions=["+"]), np.random.default_rng(0)
    grafted = space.fit(space.graft([X], [X], rng), 10)
    assert space.model(grafted).rmse < 1e-6
    padded = space.fit([["+", 1.0], ["+", 1.0], X, Y, Z], 10)
    assert [label for label, _ in space.prune(padded, rng)] == ["+", 0, 2]


def test_rows_beyond_those_fitted_count_in_the_error():
    inputs = np.random.default_rng(0).uniform(size=(2 * FIT_ROWS, 1))
    target = inputs[:, 0] + (np.arange(2 * FIT_ROWS) >= FIT_ROWS)
    assert space_for(target, inputs, cautious=False).error([X]) == pytest.approx(0.5**0.5)

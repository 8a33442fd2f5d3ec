import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evopool.regression.data import Data
from evopool.regression.expression import Expression, quoted
from evopool.regression.formulas import trade_off

X, Y = [0, 1.0], [1, 1.0]


def data_for(target, names, test_inputs):
    def rows(inputs):
        return np.column_stack([inputs, target(*np.transpose(inputs))])

    return Data(names, "t", rows(np.random.default_rng(0).uniform(1, 2, (50, 2))), rows(test_inputs), [])


def test_an_exact_formula_is_written_short_in_the_users_names():
    data = data_for(lambda x, y: 2.5 * x / y, ["Temp (°C)", "log"], [[3.0, 4.0]])
    best, small = trade_off(data, [[["/", 7.0], [0, 0.3], Y], [X], [["+", 1.0], X, X]])
    assert (best.expression, best.size) == ("2.5*`Temp (°C)`/`log`", 3)
    assert best.test_rmse == 0
    assert small.size == 1 and small.train_rmse > 0.1


def test_a_formula_undefined_on_a_test_row_has_no_test_error():
    (formula,) = trade_off(data_for(np.add, ["x", "y"], [[-1.0, 1.0]]), [[["log", 1.0], X]])
    assert formula.test_rmse is None and formula.train_rmse > 0


@settings(derandomize=True, max_examples=200, database=None)
@given(st.text(min_size=1, max_size=8) | st.sampled_from(["lambda", "exp", "_0", "e5", "1e5", "a`b", "ﬁ"]))
def test_any_column_name_stays_a_name(name):
    expression = Expression(f"2e0*{quoted(name)} - 1")
    assert expression.evaluate({name: np.array([3.0])}, 1).tolist() == [5]


@pytest.mark.parametrize(
    "text", ["open(x)", "x.real", "[x]", "x +", "'a'", "log(x, x)", "log", "", "x if x else x"]
)
def test_only_arithmetic_is_a_formula(text):
    with pytest.raises(ValueError, match="not a formula"):
        Expression(text)

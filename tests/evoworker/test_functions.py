import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoshared.errors import EvoPoolError, InputError
from evoworker.problems import functions
from evoworker.problems.functions import FunctionProblem, FunctionSettings

SOURCE = """
import functools, os
from os import getpid
from shutil import which

def first(x): return x[0]
@functools.cache
def cached(a): return a
def _private(x): return 0
class Model:
    def score(x): return 0
"""


@pytest.fixture(autouse=True)
def fresh_worker(monkeypatch, tmp_path):
    for name in ("_modules", "_functions", "_offers"):
        monkeypatch.setattr(functions, name, {})
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "named.py").write_text(SOURCE)
    (tmp_path / "unnamed.py").write_text(SOURCE)
    functions.allow_modules(["named"])
    yield
    sys.modules.pop("named")


def problem(function, **variable):
    return FunctionProblem({"function": function, "variables": [{"low": 0, "high": 9} | variable]}, {}, None)


def test_public_functions_of_a_named_module_are_called():
    assert problem("named:first").evaluate([2.5], 0).objectives == [2.5]
    assert problem("named:cached", name="a", kind="integer").evaluate([3.0], 0).objectives == [3]


@pytest.mark.parametrize(
    "name", ["getpid", "which", "os", "os.getpid", "_private", "Model", "Model.score", ""]
)
def test_nothing_else_in_it_is(name):
    with pytest.raises(InputError, match="defines no public function"):
        problem(f"named:{name}")


def test_another_module_is_not_even_imported():
    with pytest.raises(InputError, match="not started with --module unnamed"):
        problem("unnamed:first")
    assert "unnamed" not in sys.modules


def test_the_offer_follows_the_code_but_not_its_line_ends(tmp_path):
    offered = FunctionProblem.offers()
    (tmp_path / "named.py").write_text(SOURCE, newline="\r\n")
    assert functions.module_offer("named", sys.modules["named"]) == offered
    (tmp_path / "named.py").write_text(SOURCE.replace("x[0]", "x[1]"))
    assert functions.module_offer("named", sys.modules["named"]) != offered


def test_a_module_that_cannot_be_imported_says_why(tmp_path):
    (tmp_path / "broken.py").write_text("1 / 0")
    with pytest.raises(InputError, match=r"--module broken cannot be imported \(ZeroDivisionError"):
        functions.allow_modules(["broken"])


@pytest.mark.parametrize("value", [2, np.float32(2), np.array([2.0])])
def test_any_one_number_is_a_value(value):
    functions.allow_function("f", lambda x: value, {})
    assert problem("f").evaluate([0], 0).objectives == [2.0]


@pytest.mark.parametrize("value", [None, "2", (1, 2), np.ones(2), 1j, 10**400], ids=range(6))
def test_anything_else_fails_the_evaluation(value):
    functions.allow_function("f", lambda x: value, {})
    with pytest.raises(EvoPoolError, match="not one real number"):
        problem("f").evaluate([0], 0)


def test_sys_exit_does_not_end_the_worker():
    functions.allow_function("f", lambda x: sys.exit("no licence"), {})
    with pytest.raises(EvoPoolError, match="SystemExit: no licence"):
        problem("f").evaluate([0], 0)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.floats(1e-300, 1e300), min_size=2, max_size=2).map(sorted), st.booleans())
def test_values_stay_within_their_bounds(bounds, log):
    low, high = bounds
    made = FunctionSettings(function="f", variables=[{"low": low, "high": high, "log": log}])
    space = made.space()
    for genome in (space.lower, space.upper, space.random(np.random.default_rng(0))):
        assert low <= made.point(genome)[0] <= high

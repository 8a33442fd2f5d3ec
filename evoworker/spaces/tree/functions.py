"""The functions that a tree may use. None is protected: what is written is what is computed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Function:
    arity: int
    apply: Callable[..., Any]
    #: From the result and the arguments, the derivative by each argument. Sums need none.
    slopes: Callable[..., tuple[Any, ...]] | None = None
    #: How it is written, if that is neither infix nor a call by its name.
    pattern: str | None = None


FUNCTIONS = {
    "+": Function(2, np.add),
    "-": Function(2, np.subtract, lambda y, a, b: (1.0, -1.0)),
    "*": Function(2, np.multiply, lambda y, a, b: (b, a)),
    "/": Function(2, np.divide, lambda y, a, b: (1 / b, -y / b)),
    "max": Function(2, np.maximum, lambda y, a, b: (1.0 * (a >= b), 1.0 * (a < b))),
    "min": Function(2, np.minimum, lambda y, a, b: (1.0 * (a <= b), 1.0 * (a > b))),
    "square": Function(1, np.square, lambda y, a: (2 * a,)),
    "sqrt": Function(1, np.sqrt, lambda y, a: (y / (2 * a + (a == 0)),)),
    "log": Function(1, np.log, lambda y, a: (1 / a,)),
    "exp": Function(1, np.exp, lambda y, a: (y,)),
    "tanh": Function(1, np.tanh, lambda y, a: (1 - y * y,)),
    "sin": Function(1, np.sin, lambda y, a: (np.cos(a),)),
    "cos": Function(1, np.cos, lambda y, a: (-np.sin(a),)),
    "tan": Function(1, np.tan, lambda y, a: (1 + y * y,)),
    "sqrtabs": Function(
        1, lambda a: np.sqrt(abs(a)), lambda y, a: (y / (2 * a + (a == 0)),), "sqrt(abs({}))"
    ),
    "logabs": Function(1, lambda a: np.log(abs(a)), lambda y, a: (1 / a,), "log(abs({}))"),
}

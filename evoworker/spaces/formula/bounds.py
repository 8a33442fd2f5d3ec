"""Interval arithmetic, which proves that a formula has no pole anywhere near the data."""

import math
from collections.abc import Callable

import numpy as np

from evoworker.spaces.base import Floats
from evoworker.spaces.tree.nodes import ARITY, Tree

Interval = tuple[float, float]

#: How far past its training range a variable may go, as a share of that range.
MARGIN = 0.1
#: A wave with more periods than this could thread its way through any rows.
MOST_PERIODS = 6
#: An exponent that ranges further than this makes a cliff.
WIDEST_EXPONENT = 60


class Box:
    """The ranges of the variables, each a little wider than in the data but never newly across zero."""

    def __init__(self, columns: Floats) -> None:
        low, high = columns.min(axis=1), columns.max(axis=1)
        margin = MARGIN * (high - low)
        lower = np.where(low >= 0, np.maximum(low - margin, low / 2), low - margin)
        upper = np.where(high <= 0, np.minimum(high + margin, high / 2), high + margin)
        self.ranges: list[Interval] = list(zip(lower.tolist(), upper.tolist(), strict=True))

    def holds(self, tree: Tree) -> bool:
        """Whether the tree is sure to be finite at every point of the box."""
        stack: list[Interval] = []
        try:
            for label, weight in reversed(tree):
                if label is None:
                    low = high = 1.0
                elif (count := ARITY.get(label)) is None:
                    low, high = self.ranges[label]
                elif count == 1:
                    low, high = _UNARY[label](*stack.pop())
                else:
                    low, high = _BINARY[label](*stack.pop(), *stack.pop())
                low, high = (weight * low, weight * high) if weight >= 0 else (weight * high, weight * low)
                if not math.isfinite(high - low):
                    return False
                stack.append((low, high))
        except (ArithmeticError, ValueError):
            return False
        return True


def _product(a: float, b: float, c: float, d: float) -> Interval:
    corners = a * c, a * d, b * c, b * d
    return min(corners), max(corners)


def _quotient(a: float, b: float, c: float, d: float) -> Interval:
    if c <= 0 <= d:
        raise ZeroDivisionError
    return _product(a, b, 1 / d, 1 / c)


def _rising(function: Callable[[float], float]) -> Callable[[float, float], Interval]:
    return lambda low, high: (function(low), function(high))


def _even(function: Callable[[float], float]) -> Callable[[float, float], Interval]:
    return lambda low, high: (function(max(low, -high, 0)), function(max(-low, high)))


def _exponential(low: float, high: float) -> Interval:
    if high - low > WIDEST_EXPONENT:
        raise ValueError
    return math.exp(low), math.exp(high)


def _sine(low: float, high: float) -> Interval:
    if high - low > MOST_PERIODS * math.tau:
        raise ValueError
    ends = math.sin(low), math.sin(high)
    trough, crest = ((angle - low) % math.tau <= high - low for angle in (-math.pi / 2, math.pi / 2))
    return -1 if trough else min(ends), 1 if crest else max(ends)


def _tangent(low: float, high: float) -> Interval:
    if (math.pi / 2 - low) % math.pi <= high - low:
        raise ValueError
    return math.tan(low), math.tan(high)


_UNARY: dict[str, Callable[[float, float], Interval]] = {
    "square": _even(lambda value: value * value),
    "sqrt": _rising(math.sqrt),
    "log": _rising(math.log),
    "exp": _exponential,
    "tanh": _rising(math.tanh),
    "sin": _sine,
    "cos": lambda low, high: _sine(low + math.pi / 2, high + math.pi / 2),
    "tan": _tangent,
    "sqrtabs": _even(math.sqrt),
    "logabs": _even(math.log),
}
_BINARY: dict[str, Callable[[float, float, float, float], Interval]] = {
    "+": lambda a, b, c, d: (a + c, b + d),
    "-": lambda a, b, c, d: (a - d, b - c),
    "*": _product,
    "/": _quotient,
    "max": lambda a, b, c, d: (max(a, c), max(b, d)),
    "min": lambda a, b, c, d: (min(a, c), min(b, d)),
}

"""The kinds of variable that `minimize` searches."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class Real:
    """A real number from `low` to `high`. With `log`, each order of magnitude gets the same attention."""

    low: float
    high: float
    _: KW_ONLY
    log: bool = False


@dataclass(frozen=True)
class Integer:
    """A whole number from `low` to `high`, both included."""

    low: int
    high: int


#: A plain (low, high) pair is a Real, even if both are whole numbers.
Bounds = Real | Integer | Sequence[float]
SearchSpace = Mapping[str, Bounds] | Iterable[Bounds]

"""From the run's trees to written formulas and their errors."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evopool.regression.data import Data
from evopool.regression.expression import Expression, quoted
from evoworker.spaces.formula.algebra import positive_first, simplified, without_offset
from evoworker.spaces.formula.bounds import Box
from evoworker.spaces.formula.model import Model, Rows
from evoworker.spaces.tree import Tree
from evoworker.spaces.tree.infix import infix
from evoworker.spaces.tree.nodes import scaled

#: Rounding the weights may add this share to the training error, and this share of the target's spread.
ROUNDING_COST, ROUNDING_FLOOR = 1e-3, 1e-6


@dataclass(frozen=True)
class Formula:
    expression: str
    size: int
    train_rmse: float
    test_rmse: float | None  # None if the formula is undefined in some test row


class Writer:
    def __init__(self, data: Data) -> None:
        self._data = data
        self._rows = Rows.of(data.train)
        self._box = Box(self._rows.columns)
        self._names = [quoted(name) for name in data.inputs]

    def write(self, genome: Tree) -> Formula | None:
        """The tree, scaled and simplified, with the fewest digits that keep its training error.

        None if no text does, because the tree lives on rounding errors.
        """
        model = Model(genome, self._rows)
        tree = simplified([["+", 1.0], *scaled(genome, model.slope), [None, model.offset]])
        enough = (1 + ROUNDING_COST) * model.rmse + ROUNDING_FLOOR * float(self._rows.target.std())
        size = len(without_offset(tree))
        for text in self._roundings([positive_first(without_offset(tree)), positive_first(tree)]):
            if (train_rmse := self._rmse(text, self._data.train)) <= enough:
                test_rmse = self._rmse(text, self._data.test)
                return Formula(text, size, train_rmse, test_rmse if test_rmse < math.inf else None)
        return None

    def _roundings(self, trees: list[Tree]) -> Iterable[str]:
        """Ever more exact texts, none with a pole that the tree itself lacks."""
        for digits in range(3, 18):
            for tree in trees:
                rounded = [[label, float(f"{weight:.{digits}g}")] for label, weight in tree]
                finite = all(math.isfinite(weight) for _, weight in rounded)
                if finite and (self._box.holds(rounded) or not self._box.holds(tree)):
                    yield infix(rounded, self._names, digits)

    def _rmse(self, text: str, rows: NDArray[np.float64]) -> float:
        predicted = Expression(text).evaluate(dict(zip(self._data.inputs, rows.T, strict=False)), len(rows))
        return float(np.sqrt(np.mean((predicted - rows[:, -1]) ** 2)))


def trade_off(data: Data, genomes: list[Tree]) -> list[Formula]:
    """From trees in the search's order, the best formula and then ever smaller and less exact ones."""
    kept: list[Formula] = []
    with np.errstate(all="ignore"):
        for formula in filter(None, map(Writer(data).write, genomes)):
            if kept and formula.size <= kept[-1].size and formula.train_rmse == kept[-1].train_rmse:
                kept[-1] = formula
            elif not kept or (formula.size < kept[-1].size and formula.train_rmse > kept[-1].train_rmse):
                kept.append(formula)
    return kept

"""From the run's trees to written formulas and their errors."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evopool.regression.data import Data
from evopool.regression.expression import Expression, quoted
from evoworker.spaces.formula.algebra import simplified, without_offset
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

    def write(self, genome: Tree) -> Formula:
        """The tree, scaled and simplified, with the fewest digits that keep its training error."""
        with np.errstate(all="ignore"):
            model = Model(genome, self._rows)
            tree = simplified([["+", 1.0], *scaled(genome, model.slope), [None, model.offset]])
            enough = (1 + ROUNDING_COST) * model.rmse + ROUNDING_FLOOR * float(self._rows.target.std())
            written = (
                (text, self._rmse(text, self._data.train))
                for text in self._roundings([without_offset(tree), tree])
            )
            text, train_rmse = next((pair for pair in written if pair[1] <= enough), ("", math.inf))
            test_rmse = self._rmse(text, self._data.test) if text else math.inf
        return Formula(
            text, len(without_offset(tree)), train_rmse, test_rmse if test_rmse < math.inf else None
        )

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
    """Formulas by size, each with a smaller training error than the one before. The last is the best."""
    writer = Writer(data)
    kept: list[Formula] = []
    for formula in sorted(map(writer.write, genomes), key=lambda formula: (formula.size, formula.train_rmse)):
        if formula.train_rmse < (kept[-1].train_rmse if kept else math.inf):
            kept.append(formula)
    return kept

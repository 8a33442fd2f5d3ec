"""The error that the search minimises, from the training rows alone."""

import math

import numpy as np

from evoworker.spaces.base import Floats
from evoworker.spaces.formula.model import Model, Rows

#: What a node adds to `rows * log(error ** 2)`, as a parameter adds 2 in Akaike's criterion.
NODE_COST = 2.0
#: Functions that can bend to chance patterns cost as much as several nodes.
SURCHARGES = {"sin": 12, "cos": 12, "tan": 12, "exp": 1, "tanh": 1}
#: A node must earn as much on more rows as on this many, or large tables would get no short formulas.
COST_ROWS = 2_000
#: An error below this share of the target's magnitude is rounding, so the smaller tree wins.
EXACT = 1e-11
#: How many points between and just beyond the rows are searched for wild values.
PROBES = 500


class Score:
    """The training RMSE or, if cautious, an estimate of the RMSE on new rows."""

    def __init__(self, table: Floats, fitted_rows: int, cautious: bool) -> None:
        self._cautious = cautious
        self._unfitted = Rows.of(table[fitted_rows:])
        low, high = float(table[:, -1].min()), float(table[:, -1].max())
        self._middle, self._reach = (low + high) / 2, high - low
        self._floor = EXACT * max(-low, high)
        self._probes = _probes(table[:, :-1])

    def __call__(self, model: Model) -> float:
        residual = model.left_out_residual() if self._cautious else model.residual
        if len(self._unfitted.target):
            unfitted = self._unfitted.target - model.predict(self._unfitted.columns)
            residual = np.concatenate([residual, unfitted])
        mean_square = float(residual @ residual) / len(residual)
        if not self._cautious:
            return math.sqrt(mean_square)
        wild = np.maximum(abs(model.predict(self._probes) - self._middle) - self._reach, 0)
        rmse = max(math.sqrt(mean_square + np.mean(wild * wild)), self._floor)
        nodes = sum(1 + SURCHARGES.get(label, 0) for label, _ in model.tree)
        return rmse * math.exp(NODE_COST * nodes / (2 * min(len(residual), COST_ROWS)))


def _probes(inputs: Floats) -> Floats:
    """Points on the lines through pairs of rows, so that they keep the columns' linear relations."""
    rng = np.random.default_rng(0)
    starts, ends = inputs[rng.integers(len(inputs), size=(2, PROBES))]
    points = starts + rng.uniform(-0.1, 0.5, (PROBES, 1)) * (ends - starts)
    return np.ascontiguousarray(np.clip(points, inputs.min(axis=0), inputs.max(axis=0)).T)

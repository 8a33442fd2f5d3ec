"""A tree on some rows, as the model `offset + slope * tree(x)`, with its analytic Jacobian."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoworker.spaces.base import Floats
from evoworker.spaces.tree.functions import FUNCTIONS
from evoworker.spaces.tree.nodes import Tree, child_positions, node_outputs

#: A tree whose output varies by less than this share of its mean is constant but for rounding.
FLAT = 1e-9
#: Keeps the normal equations solvable when two weights do the same work.
RIDGE = 1e-10
#: Scaling one of these functions' arguments only scales its result.
HOMOGENEOUS = frozenset({"*", "/", "square", "sqrt", "sqrtabs"})


@dataclass(frozen=True)
class Rows:
    columns: Floats  # one row for each variable
    target: Floats

    @classmethod
    def of(cls, table: Floats) -> "Rows":
        return cls(np.ascontiguousarray(table[:, :-1].T), table[:, -1].copy())

    @cached_property
    def mean(self) -> float:
        return float(self.target.mean())

    @cached_property
    def centred(self) -> Floats:
        return self.target - self.mean


class Model:
    """The offset and slope are solved exactly. Call it with numpy's warnings off: trees overflow."""

    def __init__(self, tree: Tree, rows: Rows) -> None:
        self.tree, self.rows = tree, rows
        self.outputs = node_outputs(tree, rows.columns)
        count = len(rows.target)
        output = self.outputs[0] if np.ndim(self.outputs[0]) else np.full(count, self.outputs[0])
        mean = float(output.sum()) / count
        centred = output - mean
        spread = float(centred @ centred)
        is_flat = spread <= count * FLAT * FLAT * mean * mean or spread == 0
        self.slope = 0.0 if is_flat else float(centred @ rows.centred) / spread
        self.offset = rows.mean - self.slope * mean
        self.residual: Floats = rows.centred - self.slope * centred
        squares = float(self.residual @ self.residual)
        self.rmse = math.sqrt(squares / count) if math.isfinite(squares + spread) else math.inf

    def predict(self, columns: Floats) -> Any:
        return self.offset + self.slope * node_outputs(self.tree, columns)[0]

    @cached_property
    def children(self) -> list[tuple[int, ...]]:
        return child_positions(self.tree)

    @cached_property
    def sensitivities(self) -> list[Any]:
        """The model's derivative by each node's output, in one pass down from the root."""
        found: list[Any] = [self.slope] * len(self.tree)
        for at, below in enumerate(self.children):
            if not below:
                continue
            label, weight = self.tree[at]
            above = found[at] if weight == 1 else found[at] * weight
            if (slopes := FUNCTIONS[label].slopes) is None:
                found[below[0]] = found[below[1]] = above
                continue
            result = self.outputs[at] if weight == 1 else self.outputs[at] / weight
            for child, slope in zip(below, slopes(result, *[self.outputs[c] for c in below]), strict=True):
                found[child] = above * slope
        return found

    @cached_property
    def free(self) -> list[int]:
        """The weights worth fitting. Changing any other does nothing that these cannot do."""
        free, needs_scale = [], [True] * len(self.tree)
        for at, below in enumerate(self.children):
            label = self.tree[at][0]
            if label in ("+", "-"):
                if not needs_scale[at]:
                    needs_scale[max(below, key=self._magnitude)] = False
                continue
            if needs_scale[at]:
                free.append(at)
            if label in HOMOGENEOUS:
                for child in below:
                    needs_scale[child] = False
        return free

    @cached_property
    def jacobian(self) -> tuple[Floats, Floats]:
        """A row for each free weight, and the length that each row was divided by.

        A row is the derivative by the weight's relative change, less its mean, which the offset takes up.
        """
        count = len(self.residual)
        matrix = np.empty((len(self.free), count))
        for row, at in zip(matrix, self.free, strict=True):
            np.multiply(self.sensitivities[at], self.outputs[at], out=row)
        means = matrix.sum(axis=1) / count
        matrix -= means[:, None]
        lengths = np.sqrt(np.einsum("ij,ij->i", matrix, matrix) + count * (FLAT * means) ** 2) + 1e-300
        matrix *= (1 / lengths)[:, None]
        return matrix, lengths

    @cached_property
    def curvature(self) -> Floats:
        matrix, _ = self.jacobian
        return matrix @ matrix.T

    @cached_property
    def whitener(self) -> Floats:
        """Turns the Jacobian into an orthonormal basis. Raises LinAlgError if there is none."""
        inverse: Floats = np.linalg.inv(np.linalg.cholesky(self.curvature + RIDGE * np.eye(len(self.free))))
        return inverse

    @cached_property
    def basis(self) -> Floats:
        """Orthonormal rows that span every small change that the weights can make."""
        return self.whitener @ self.jacobian[0]

    def left_out_residual(self) -> Floats:
        """To first order, each row's residual had the weights been fitted without it (Allen's PRESS)."""
        leverage = np.einsum("ij,ij->j", self.basis, self.basis) + 1 / len(self.residual)
        left_out: Floats = self.residual / np.maximum(1 - leverage, 1e-6)
        return left_out

    def stepped(self, step: NDArray[np.floating[Any]]) -> Tree:
        """The tree after a step along the Jacobian's rows."""
        tree = list(self.tree)
        for at, change in zip(self.free, (step / self.jacobian[1]).tolist(), strict=True):
            tree[at] = [tree[at][0], tree[at][1] * (1 + change)]
        return tree

    def _magnitude(self, at: int) -> float:
        return float(abs(self.outputs[at].flat[0]) + abs(self.outputs[at].flat[-1]))

"""Local search on the weights, by Levenberg-Marquardt: the trust-region method for least squares.

scipy's `least_squares` cannot refuse a step that opens a pole between the rows, which this must do.
"""

import math
from collections.abc import Callable

import numpy as np

from evoworker.spaces.formula.model import Model
from evoworker.spaces.tree.nodes import Tree

#: The fit ends at a step that gains less than this share of the error.
LEAST_GAIN = 1e-3
#: How often the trust region may shrink for one step.
SHRINKS = 5


def fit_weights(model: Model, allowed: Callable[[Tree], bool], steps: int) -> Model:
    """The model with fitted weights. It is never worse, and every tree on the way is allowed."""
    damping = 1e-5
    for _ in range(steps if math.isfinite(model.rmse) else 0):
        better, damping = _step(model, allowed, damping)
        if better.rmse >= (1 - LEAST_GAIN) * model.rmse:
            return better
        model = better
    return model


def _step(model: Model, allowed: Callable[[Tree], bool], damping: float) -> tuple[Model, float]:
    gradient = model.jacobian[0] @ model.residual
    if not np.isfinite(gradient).all():
        return model, damping
    identity = np.eye(len(gradient))
    for _ in range(SHRINKS):
        tree = model.stepped(np.linalg.solve(model.curvature + damping * identity, gradient))
        if (trial := Model(tree, model.rows)).rmse < model.rmse and allowed(tree):
            return trial, max(damping / 20, 1e-11)
        damping *= 20
    return model, damping

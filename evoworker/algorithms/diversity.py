"""Euclidean distances between members, in the genes' own units."""

from collections.abc import Sequence

import numpy as np

from evoshared.runs import Member
from evoworker.spaces.base import Floats

_MOST_MEASURED = 100


def genes_of(members: Sequence[Member]) -> Floats:
    """A row per member. Some methods move other genes than the valid genome that they evaluate."""
    return np.array([member.state.get("genes", member.genome) for member in members], dtype=float)


def distances(points: Floats) -> Floats:
    """Between each pair of rows."""
    centred = points - points.mean(axis=0)
    scale = float(np.abs(centred).max()) or 1
    products = (centred / scale) @ (centred / scale).T
    squares = products.diagonal()
    between: Floats = scale * np.sqrt(np.maximum(squares[:, None] + squares - 2 * products, 0))
    return between


def mean_distances(points: Floats) -> Floats:
    """From each row to the others."""
    means: Floats = distances(points).sum(axis=1) / max(1, len(points) - 1)
    return means


def nearest_distances(points: Floats) -> Floats:
    """From each row to the nearest other, or 0 if there is none."""
    return np.sort(distances(points), axis=1)[:, min(1, len(points) - 1)]


def diversity(members: Sequence[Member]) -> float:
    """The mean distance over all pairs (Segredo et al. 2019)."""
    filled = [member for member in members if member.objectives]
    if len(filled) < 2:
        return 0
    return float(mean_distances(genes_of(filled[:: -(-len(filled) // _MOST_MEASURED)])).mean())

"""A mixture design: the blends of three ingredients to test, so that several models all predict well.

The criterion and the region are those of Limmun et al. (2018).
"""

from itertools import combinations
from math import comb

import numpy as np

import evopool

BLENDS = 7
LOW, HIGH = np.array([0.2, 0.05, 0.1]), np.array([0.7, 0.65, 0.3])
#: Every model has the three linear terms, and any of the three products.
MODELS = [[0, 1, 2, *products] for count in range(4) for products in combinations((3, 4, 5), count)]


def blends(genes: np.ndarray) -> np.ndarray:
    """Two genes place a blend in the region: the third part, then the first within what that leaves."""
    along, across = np.reshape(genes, (-1, 2)).T
    third = LOW[2] + across * (HIGH[2] - LOW[2])
    least, most = np.maximum(LOW[0], 1 - third - HIGH[1]), np.minimum(HIGH[0], 1 - third - LOW[1])
    first = least + along * (most - least)
    return np.column_stack([first, 1 - first - third, third])


def terms(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points, points[:, [0, 0, 1]] * points[:, [1, 2, 2]]])


def region_moments() -> np.ndarray:
    """The mean product of each two terms, over 5,000 or so even points of the region."""
    steps = (np.arange(75) + 0.5) / 75
    first, third = (axis.ravel() for axis in np.meshgrid(*(LOW[i] + steps * (HIGH - LOW)[i] for i in (0, 2))))
    points = np.column_stack([first, 1 - first - third, third])
    inside = terms(points[((points >= LOW) & (points <= HIGH)).all(axis=1)])
    return inside.T @ inside / len(inside)


def weight(model: list[int], sizes: int = 4, ratio: float = 100) -> float:
    """The largest size of model counts `ratio` times the smallest. Models of one size share alike."""
    level = len(model) - 3
    return 2 * (1 + level * (ratio - 1) / (sizes - 1)) / (sizes * (ratio + 1)) / comb(3, level)


MOMENTS = region_moments()


def efficiency(design: np.ndarray, model: list[int]) -> float:
    """1 / the mean over the region of the scaled prediction variance, N x' inv(X'X) x."""
    rows = terms(design)[:, model]
    # The ridge gives a design with too few different blends a poor score instead of an error.
    information = rows.T @ rows + 1e-12 * np.eye(len(model))
    return 1 / (len(design) * np.linalg.solve(information, MOMENTS[model][:, model]).trace())


def loss(genes: np.ndarray) -> float:
    design = blends(genes)
    return -sum(weight(model) * efficiency(design, model) for model in MODELS)


if __name__ == "__main__":
    space = [(0, 1)] * (2 * BLENDS)
    settings = {"strategy": "rand-to-best/1", "jde": True, "population": 30}
    result = evopool.minimize(loss, space, algorithm="de", settings=settings, evals=2000, workers=1)
    print(blends(result.x).round(3))
    print(f"Weighted efficiency {-result.fun:.4f}")
    print(f"For the full quadratic model {efficiency(blends(result.x), MODELS[-1]):.4f}")

"""Genomes that are lists of real and whole numbers in a box."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from evoworker.spaces.base import Floats, Genome, Space


class VectorSpace(Space):
    def __init__(self, lower: ArrayLike, upper: ArrayLike, integer: ArrayLike = False) -> None:
        self.lower: Floats = np.asarray(lower, dtype=float)
        self.upper: Floats = np.asarray(upper, dtype=float)
        self.span: Floats = self.upper - self.lower
        self.integer = np.broadcast_to(np.asarray(integer, dtype=bool), self.lower.shape)

    @property
    def size(self) -> int:
        return len(self.lower)

    def repair(self, vector: ArrayLike) -> list[float]:
        """The valid genome nearest to any vector."""
        genes = np.asarray(vector, dtype=float)
        genome: list[float] = np.clip(
            np.where(self.integer, genes.round(), genes), self.lower, self.upper
        ).tolist()
        return genome

    def random(self, rng: np.random.Generator) -> list[float]:
        # Half a step beyond each bound gives the outermost whole numbers their full chance.
        margin = 0.5 * self.integer
        return self.repair(rng.uniform(self.lower - margin, self.upper + margin))

    def distances(self, these: Sequence[Genome], those: Sequence[Genome]) -> Floats:
        """The root mean square difference of the genes, each as a share of its range."""
        scale = np.where(self.span > 0, self.span, 1) * np.sqrt(self.size)
        columns = np.asarray(those, dtype=float).reshape(len(those), self.size) / scale
        rows = [np.linalg.norm(columns - np.asarray(genome) / scale, axis=1) for genome in these]
        return np.reshape(rows, (len(these), len(those)))

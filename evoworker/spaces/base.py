"""What every space can do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Genome = Any  # plain JSON, since it crosses the wire
Floats = NDArray[np.float64]


class Space(ABC):
    #: Two genomes closer than this belong to one species.
    species_threshold: float = 0.15

    @abstractmethod
    def random(self, rng: np.random.Generator) -> Genome: ...

    @abstractmethod
    def distances(self, these: Sequence[Genome], those: Sequence[Genome]) -> Floats:
        """The distance, from 0 to about 1, between each of these (rows) and each of those (columns)."""

"""Differential evolution: DE/rand/1/bin."""

import numpy as np
from pydantic import Field

from evoworker.algorithms.vector_search import VectorSearch, mating_pool
from evoworker.spaces.base import Floats
from evoworker.spaces.vector import VectorSpace
from evoworker.turn import Turn


class DifferentialEvolution(VectorSearch):
    source = "Storn and Price (1997)"

    f: float = Field(0.6, gt=0, le=2, description="The weight F of the difference")
    cr: float = Field(0.9, ge=0, le=1, description="The chance CR that a gene comes from the mutant")

    def generation(self, space: VectorSpace, turn: Turn) -> None:
        # In random order, since a lease may end before the generation does.
        for position in turn.rng.permutation(len(turn.members)).tolist():
            if not turn.left:
                return
            target = turn.members[position]
            base, plus, minus = self._donors(space, turn, position)
            from_mutant = turn.rng.random(space.size) <= self.cr
            from_mutant[turn.rng.integers(space.size)] = True
            child = turn.evaluate(
                space.repair(np.where(from_mutant, base + self.f * (plus - minus), target.genome))
            )
            if child.fitness <= target.fitness:
                turn.members[position] = child

    def _donors(self, space: VectorSpace, turn: Turn, target: int) -> Floats:
        """Three members other than the target. Random vectors stand in while the pool is still filling."""
        genomes = [member.genome for at, member in enumerate(mating_pool(turn, least=4)) if at != target]
        genomes += [space.random(turn.rng) for _ in range(3 - len(genomes))]
        return np.array([genomes[index] for index in turn.rng.permutation(len(genomes))[:3]])

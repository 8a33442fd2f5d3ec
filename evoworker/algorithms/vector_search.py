"""What `ga` and `de` share: local generations on a leased sample or species of vectors."""

from abc import abstractmethod
from typing import Literal, cast

import numpy as np
from pydantic import Field

from evoshared.runs import Member, PoolShape
from evoworker.algorithms.base import Algorithm
from evoworker.spaces.base import Space
from evoworker.spaces.vector import VectorSpace
from evoworker.turn import Turn


class VectorSearch(Algorithm):
    searches = VectorSpace

    sample: int | None = Field(None, ge=1, description="The most members that a lease locks")
    generations: int = Field(10, ge=1, le=10_000, description="The most local generations of a lease")
    species: Literal["none", "regroup", "wait"] = "none"

    def shape(self, space: Space, budget: int, workers: int) -> PoolShape:
        size = cast(VectorSpace, space).size
        population = self.population or max(
            2 * workers, int(np.clip(budget // 10, 6, min(100, 20 + 4 * size)))
        )
        sample = min(self.sample or max(1, population // (2 * workers)), population)
        generations, largest = self.generations, sample
        if self.species != "none":
            # However small the budget, each species comes round several times.
            generations, largest = min(generations, max(1, budget // (10 * population))), population
        return PoolShape(
            population=population,
            sample=sample,
            least_evaluations=sample if self.sample else 1,
            most_evaluations=min(largest * generations, 10**7),
            random_copies=min(population, 20),
            species=self.species,
            species_generations=generations,
            most_species=max(2 * workers, population // 6),
        )

    def evolve(self, space: Space, turn: Turn) -> None:
        space = cast(VectorSpace, space)
        turn.fill(space.random)
        while turn.left:
            if all(member.objectives for member in turn.members):
                self.generation(space, turn)
            else:
                turn.fill(space.random)

    @abstractmethod
    def generation(self, space: VectorSpace, turn: Turn) -> None:
        """One local generation, or as much of it as the budget allows."""


def mating_pool(turn: Turn, least: int) -> list[Member]:
    """The leased members, then copies of others. A species that is large enough breeds only within itself."""
    if turn.lease.kind == "species" and len(turn.members) >= least:
        return list(turn.members)
    return [*turn.members, *(member for member in turn.lease.others if member.objectives)]

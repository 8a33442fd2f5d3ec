"""A real-coded genetic algorithm: tournaments, simulated binary crossover and polynomial mutation."""

import numpy as np
from pydantic import Field

from evoshared.runs import Member
from evoworker.algorithms.sbx import SbxSearch
from evoworker.algorithms.vector_search import mating_pool
from evoworker.spaces.vector import VectorSpace
from evoworker.turn import Turn


class GeneticAlgorithm(SbxSearch):
    source = "Deb and Agrawal (1995)"

    tournament: int = Field(3, ge=1, le=100, description="How many members compete to be a parent")

    def generation(self, space: VectorSpace, turn: Turn) -> None:
        parents = mating_pool(turn, least=2)
        children: list[Member] = []
        while turn.left and len(children) < len(turn.members):
            mother, father = (self._select(parents, turn.rng) for _ in range(2))
            children.append(turn.evaluate(self.child(space, mother.genome, father.genome, turn.rng)))
        turn.members = sorted(children + turn.members, key=lambda member: member.fitness)[: len(turn.members)]

    def _select(self, parents: list[Member], rng: np.random.Generator) -> Member:
        entrants: list[Member] = [
            parents[index] for index in rng.integers(len(parents), size=self.tournament)
        ]
        return min(entrants, key=lambda member: member.fitness)

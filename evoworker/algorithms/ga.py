"""A real-coded genetic algorithm: tournaments, simulated binary crossover and polynomial mutation."""

import random

import numpy as np
from pydantic import Field

from evoshared.runs import Member
from evoworker.algorithms.vector_search import VectorSearch, mating_pool
from evoworker.spaces.vector import VectorSpace
from evoworker.turn import Turn


class GeneticAlgorithm(VectorSearch):
    source = "Deb and Agrawal (1995)"

    tournament: int = Field(3, ge=1, le=100)
    crossover: float = Field(0.9, ge=0, le=1, description="The chance that two parents are crossed")
    eta_crossover: float = Field(10, ge=0)
    eta_mutation: float = Field(20, ge=0)

    def generation(self, space: VectorSpace, turn: Turn) -> None:
        # DEAP's operators draw from the global generator.
        random.seed(int(turn.rng.integers(2**63)))
        parents = mating_pool(turn, least=2)
        children: list[Member] = []
        while turn.left and len(children) < len(turn.members):
            mother, father = (self._select(parents, turn.rng) for _ in range(2))
            children.append(turn.evaluate(self._child(space, mother.genome, father.genome, turn.rng)))
        turn.members = sorted(children + turn.members, key=lambda member: member.fitness)[: len(turn.members)]

    def _select(self, parents: list[Member], rng: np.random.Generator) -> Member:
        entrants: list[Member] = [
            parents[index] for index in rng.integers(len(parents), size=self.tournament)
        ]
        return min(entrants, key=lambda member: member.fitness)

    def _child(
        self, space: VectorSpace, mother: list[float], father: list[float], rng: np.random.Generator
    ) -> list[float]:
        from deap import tools

        # DEAP divides by each range, so a fixed gene is lent one. The repair takes it back.
        lower, upper = space.lower.tolist(), np.where(space.span > 0, space.upper, space.upper + 1).tolist()
        genes = np.clip(mother, lower, upper).tolist()
        if rng.random() < self.crossover:
            mate = np.clip(father, lower, upper).tolist()
            tools.cxSimulatedBinaryBounded(genes, mate, self.eta_crossover, lower, upper)
        tools.mutPolynomialBounded(genes, self.eta_mutation, lower, upper, 1 / space.size)
        child = space.repair(genes)
        if child in (mother, father):
            # A copy would waste its evaluation.
            gene = rng.integers(space.size)
            child[gene] = space.random(rng)[gene]
            child = space.repair(child)
        return child

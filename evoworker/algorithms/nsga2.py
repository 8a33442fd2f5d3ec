"""NSGA-II, with Variation Rate selection as an option."""

from pydantic import Field

from evoworker.algorithms.diversity import genes_of
from evoworker.algorithms.ranking import objectives_of, standings, survivors, tournament
from evoworker.algorithms.sbx import SbxSearch
from evoworker.algorithms.vector_search import mating_pool
from evoworker.spaces.vector import VectorSpace
from evoworker.turn import Turn


class Nsga2(SbxSearch):
    source = "Deb, Pratap, Agarwal and Meyarivan (2002)"
    several_objectives = True
    copies = 100

    variation_rate: bool = Field(False, description="Prefer survivors whose genes are far from the others'")

    def generation(self, space: VectorSpace, turn: Turn) -> None:
        parents, count = mating_pool(turn, least=2), len(turn.members)
        standing = standings(objectives_of(parents))
        candidates = list(turn.members)
        for _ in range(count):
            if turn.left:
                mother, father = (parents[tournament(standing, turn.rng)].genome for _ in range(2))
                child = turn.evaluate(self.child(space, mother, father, turn.rng))
                candidates += [child] if child.objectives else []
        ranked = candidates + parents[count:]
        standing = standings(objectives_of(ranked), genes_of(ranked) if self.variation_rate else None)
        turn.members = survivors(candidates, standing, count)

"""MonoGA: a generational genetic algorithm that keeps its best parent."""

from evoworker.algorithms.segredo import SegredoSearch
from evoworker.algorithms.vector_search import mating_pool
from evoworker.spaces.vector import VectorSpace
from evoworker.turn import Turn


class MonoGa(SegredoSearch):
    def generation(self, space: VectorSpace, turn: Turn) -> None:
        parents = mating_pool(turn, least=2)
        children = self.children(space, turn, parents, [(parent.fitness,) for parent in parents])
        children.sort(key=lambda child: child.fitness)
        held = sorted(turn.members, key=lambda member: member.fitness)
        # A sample's own best is spared only if no copy is better, or a sample of one would never change.
        if held[0].fitness > min(parent.fitness for parent in parents):
            turn.members = (children + held)[: len(held)]
        elif len(held) == 1:
            turn.members = [min(held + children, key=lambda member: member.fitness)]
        else:
            turn.members = [held[0], *children, *held[1:]][: len(held)]

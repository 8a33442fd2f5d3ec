"""The parts of neat-GP: fitness sharing, the allocation of children, and NEAT crossover."""

from dataclasses import dataclass

import numpy as np

from evoshared.runs import Member
from evoworker.spaces.tree import Tree
from evoworker.spaces.tree.nodes import child_positions, subtree_ends

CROSSOVER_TRIES = 20


@dataclass(eq=False)
class Parent:
    member: Member
    species: int
    shared_fitness: float
    quota: float = 0


def select_parents(species: list[list[Member]]) -> list[Parent]:
    """The better half of each species, in order of shared fitness. A species' best shares nothing."""
    parents = []
    for number, members in enumerate(species):
        ranked = sorted(members, key=lambda member: member.fitness)
        for rank, member in enumerate(ranked[: (len(ranked) + 1) // 2]):
            parents.append(Parent(member, number, member.fitness * (len(ranked) if rank else 1)))
    return sorted(parents, key=lambda parent: parent.shared_fitness)


class Mating:
    """Hands out parents, each until its quota of children is spent."""

    def __init__(self, parents: list[Parent], rng: np.random.Generator) -> None:
        self._parents, self._rng = parents, rng
        self._waiting: list[Parent] = []

    def single(self) -> Member:
        parent = self._first()
        parent.quota -= 1
        return parent.member

    def pair(self) -> tuple[Member, Member]:
        first = self._first()
        kin = (other for other in self._waiting if other.species == first.species and other is not first)
        mate = next(kin, None) or self._parents[self._rng.integers(len(self._parents))]
        first.quota -= 0.5
        mate.quota -= 0.5
        return first.member, mate.member

    def _first(self) -> Parent:
        self._waiting = [parent for parent in self._waiting if parent.quota > 0] or self._refilled()
        return self._waiting[0 if self._rng.random() < 0.5 else self._rng.integers(len(self._waiting))]

    def _refilled(self) -> list[Parent]:
        mean = sum(parent.member.fitness for parent in self._parents) / len(self._parents)
        for parent in self._parents:
            parent.quota = round(mean / parent.member.fitness) if parent.member.fitness else 1
        return [parent for parent in self._parents if parent.quota > 0]


def neat_crossover(first: Tree, second: Tree, rng: np.random.Generator) -> Tree:
    """The first tree, with some of the second's functions where they align, and one of its branches."""
    inner, boundary = _align(first, second)
    ends, donor_ends = subtree_ends(first), subtree_ends(second)
    for _ in range(CROSSOVER_TRIES):
        child = list(first)
        taken = [pair for pair in inner if rng.random() < 0.5]
        for own, other in taken:
            child[own] = second[other]
        at = next((own for own, _ in boundary if not taken or rng.random() < 0.5), None)
        if at is not None:
            _, donated = boundary[rng.integers(len(boundary))]
            child[at : ends[at]] = second[donated : donor_ends[donated]]
        if child != first:
            return child
    return first


def _align(first: Tree, second: Tree) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """The pairs of positions where both have a function of one arity, and those where that stops."""
    own_children, other_children = child_positions(first), child_positions(second)
    inner, boundary, pending = [], [], [(0, 0)]
    while pending:
        own, other = pair = pending.pop()
        if len(own_children[own]) == len(other_children[other]) > 0:
            inner.append(pair)
            pending += reversed(list(zip(own_children[own], other_children[other], strict=True)))
        else:
            boundary.append(pair)
    return inner, boundary

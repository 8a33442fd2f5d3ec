from collections import Counter

import numpy as np

from evoshared.runs import Member
from evoworker.algorithms.neat import Mating, neat_crossover, select_parents
from evoworker.spaces.tree.nodes import subtree_ends

X, Y, Z = [0, 1], [1, 1], [2, 1]


def members(*errors):
    return [Member(genome=[[None, error]], objectives=[error]) for error in errors]


def test_sharing_puts_a_lone_member_before_better_ones_in_a_crowd():
    parents = select_parents([members(2, 1, 3, 4), members(5)])
    assert [(parent.member.fitness, parent.shared_fitness) for parent in parents] == [(1, 1), (5, 5), (2, 8)]


def test_parents_get_children_by_their_quotas():
    mating = Mating(select_parents([members(1), members(2), members(9)]), np.random.default_rng(0))
    assert Counter(mating.single().fitness for _ in range(12)) == {1: 8, 2: 4}


def test_neat_crossover_swaps_aligned_functions_and_boundary_branches_with_their_weights():
    first, second = [["+", 1], X, Y], [["*", 2], Z, ["sin", 3], X]
    rng = np.random.default_rng(0)
    children = [neat_crossover(first, second, rng) for _ in range(60)]
    assert all(child != first and subtree_ends(child)[0] == len(child) for child in children)
    assert [["*", 2], X, Y] in children
    assert [["+", 1], ["sin", 3], X, Y] in children
    assert first == [["+", 1], X, Y]

"""Genetic programming of a rule per site, when evaluations are few and noisy.

Every site learns at once from its own cost in the latest evaluations. A child takes the shape of a tree that
did well at that site, and the mean of the numbers that did well, with noise: an evolution strategy is the
local search. Now and then the tree itself changes.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from pydantic import Field

from evoshared import limits
from evoshared.runs import Member, PoolShape
from evotraffic.search.rule_costs import rank_weights, site_costs
from evotraffic.search.rule_search import RETRY, RuleSearch, noise
from evotraffic.search.rule_variation import varied
from evotraffic.signals.adaptive.space import Rule, RuleSpace, constants_like
from evoworker.interfaces.context import LeaseContext
from evoworker.spaces.base import Genome, Space

#: What each node adds to a tree's cost, as a share, so that a term has to earn its place.
PARSIMONY = 0.002


class RuleGp(RuleSearch):
    source: ClassVar[str] = "Koza (1992), with the weighted recombination of Hansen and Ostermeier (2001)"

    #: How many of the latest evaluations a child learns from.
    window: int = Field(128, ge=2, le=limits.MAX_COPIES)
    #: How many of those, at most, are a site's parents.
    parents: int = Field(32, ge=1)
    #: The chance, at the start, that a site's tree changes shape.
    variation: float = Field(0.25, ge=0, le=1)

    def shape(self, space: Space, budget: int, workers: int) -> PoolShape:
        return PoolShape(population=self.population or max(12, 2 * workers), recent_copies=self.window)

    def evolve(self, space: Space, context: LeaseContext) -> None:
        assert isinstance(space, RuleSpace)
        leased = context.members[0]
        genome = leased.genome
        if genome is None or leased.objectives:
            genome = self._child(space, context)
        child = context.evaluate(genome)
        if child.fitness < leased.fitness:
            context.members[0] = child
        elif not leased.objectives:
            context.members[0] = Member()

    def finalists(self, space: Space, members: Sequence[Member], count: int) -> list[Genome]:
        assert isinstance(space, RuleSpace)
        distinct = list({str((m.genome, m.objectives)): m for m in members if m.objectives}.values())

        def centre(parents: int) -> Genome:
            return space.genome([_centre(ranked[:parents]) for ranked in _rankings(space, distinct)])

        return self._centres_first(space, distinct, count, centre, self._parent_count(len(distinct)))

    def _parent_count(self, evaluated: int) -> int:
        return max(1, min(self.parents, evaluated // 4))

    def _child(self, space: RuleSpace, context: LeaseContext) -> Genome:
        rng, early = context.rng, 1 - context.lease.progress
        recent = [member for member in context.lease.recent if member.objectives]
        rankings = _rankings(space, recent) if recent else [space.start_rules] * len(space.sites)
        count = self._parent_count(len(recent))
        donors = [*space.start_rules, *(ranked[0] for ranked in rankings)]
        rules = []
        for site, ranked in zip(space.sites, rankings, strict=True):
            # A site that has fallen back still tries rules, or they would never get good enough.
            if rng.random() < early / 2:
                ranked = [rule for rule in ranked if not rule.fallback] or space.start_rules
            parents = ranked[:count]
            rule = _centre(parents, parents[rng.choice(len(parents), p=rank_weights(len(parents)))])
            if site.fallbacks and rng.random() < RETRY * early:
                rule = rule._replace(fallback=site.fallbacks[rng.integers(len(site.fallbacks))])
            elif rng.random() < self.variation * early:
                donor = donors[rng.integers(len(donors))]
                rule = rule._replace(tree=varied(space.trees, rule.tree, donor.tree, rng))
            rules.append(space.nudged(rule, noise(early), rng))
        return space.genome(rules)


def _rankings(space: RuleSpace, members: Sequence[Member]) -> list[list[Rule]]:
    """For each site, the rules that these members gave it, best first."""
    costs, rankings = site_costs(space, members), []
    for site in range(len(space.sites)):
        rules = [Rule(*member.genome[site]) for member in members]
        sizes = np.array([len(rule.tree) for rule in rules])
        # Where no traffic tells rules apart, the simplest wins.
        order = np.lexsort((sizes, costs[:, site] * (1 + PARSIMONY * sizes)))
        rankings.append([rules[position] for position in order])
    return rankings


def _kind(rule: Rule) -> object:
    """Rules of one kind differ only in the size of their numbers."""
    return rule.fallback or tuple((label, weight > 0) for label, weight in rule.tree)


def _centre(ranked: Sequence[Rule], like: Rule | None = None) -> Rule:
    """The rules' weighted geometric mean, with the tree of `like`, or else of the kind that weighs most."""
    weights = rank_weights(len(ranked))
    if like is None:
        votes: dict[object, float] = defaultdict(float)
        for rule, weight in zip(ranked, weights, strict=True):
            votes[_kind(rule)] += weight
        like = max(ranked, key=lambda rule: votes[_kind(rule)])
    if like.fallback:
        return like

    def mean(rows: dict[int, list[float]]) -> list[float]:
        logarithms = np.log(np.maximum(np.abs(list(rows.values())), 1e-9))
        means: list[float] = np.exp(np.average(logarithms, axis=0, weights=weights[list(rows)])).tolist()
        return means

    kin = {
        at: [node[1] for node in rule.tree] for at, rule in enumerate(ranked) if _kind(rule) == _kind(like)
    }
    tree = [[label, size * np.sign(old)] for (label, old), size in zip(like.tree, mean(kin), strict=True)]
    return Rule(tree, mean(constants_like(like, ranked)))

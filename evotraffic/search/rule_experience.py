"""What the latest simulations say, site by site, of rules, of their terms and of their numbers."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evoshared.runs import Member
from evotraffic.search.rule_costs import rank_weights, ranks, site_costs
from evotraffic.signals.adaptive.space import Rule, RuleSpace, constants_like
from evotraffic.signals.adaptive.tidy import sum_of, terms_of
from evoworker.spaces.base import Floats
from evoworker.spaces.tree import Tree

#: Terms of one kind differ only in the size of their numbers.
Kind = tuple[tuple[object, bool], ...]

#: Added to a standard score for each node, so that a term has to earn its place, and for each later seed.
PARSIMONY, AGEING = 0.02, 0.25
#: The prior precision of a term's effect: of its mean over all sites, and of a site's deviation from that.
_SHARED_PRECISION, _SITE_PRECISION = 6, 10


class Sample(NamedTuple):
    """A member, with its trees taken apart."""

    member: Member
    rules: list[Rule]
    terms: list[dict[Kind, Tree]]

    @classmethod
    def of(cls, member: Member) -> "Sample":
        rules = [Rule(*rule) for rule in member.genome]
        return cls(member, rules, [{} if rule.fallback else by_kind(terms_of(rule.tree)) for rule in rules])


def by_kind(terms: Sequence[Tree]) -> dict[Kind, Tree]:
    return {tuple((label, weight > 0) for label, weight in term): term for term in terms}


class Experience:
    def __init__(self, space: RuleSpace, samples: Sequence[Sample], parents: int) -> None:
        self._space, self.samples = space, samples
        self._known_moments: dict[Kind, tuple[Floats, Floats]] = {}
        members = [sample.member for sample in samples]
        seeds = [member.state.get("seed") or 0 for member in members]
        blocks = defaultdict(list)
        for row, (seed, member) in enumerate(zip(seeds, members, strict=True)):
            blocks[seed, member.state.get("demand")].append(row)
        self._blocks, costs = list(blocks.values()), site_costs(space, members)
        #: Ranks among the simulations of one seed and demand, scaled to a mean of 0 and a spread near 1.
        self._standard = np.zeros_like(costs)
        for rows in self._blocks:
            self._standard[rows] = (ranks(costs[rows]) - ranks(-costs[rows])) * 3**0.5 / (len(rows) + 1)
        order = sorted({*seeds}, reverse=True)
        ages = np.array([[order.index(seed)] for seed in seeds])
        sizes = np.array([[len(rule.tree) for rule in sample.rules] for sample in samples])
        #: By sample and site. Lower is better.
        self.scores: Floats = self._standard + PARSIMONY * sizes + AGEING * ages
        self._parents = max(1, min(parents, len(samples) // 4))

    def elite(self, site: int, count: int | None = None, rules_only: bool = False) -> list[Sample]:
        """The best at this site, best first."""
        ranked = (self.samples[row] for row in np.argsort(self.scores[:, site], kind="stable"))
        return [one for one in ranked if not (rules_only and one.rules[site].fallback)][
            : count or self._parents
        ]

    def recentred(self, site: int, rule: Rule, own_share: float, count: int | None = None) -> Rule:
        """With each number near its weighted geometric mean among the elite that have it."""
        elite = self.elite(site, count, rules_only=True)
        weights = rank_weights(len(elite)) if elite else np.zeros(0)

        def mean(own: Sequence[float], rows: dict[int, list[float]]) -> list[float]:
            if not rows:
                return list(own)
            logarithms = np.log(np.maximum(np.abs([own, *rows.values()]), 1e-9))
            shared = np.average(logarithms[1:], axis=0, weights=weights[list(rows)])
            return [*np.sign(own) * np.exp(own_share * logarithms[0] + (1 - own_share) * shared)]

        terms = []
        for kind, term in by_kind(terms_of(rule.tree)).items():
            held = {at: one.terms[site][kind] for at, one in enumerate(elite) if kind in one.terms[site]}
            numbers = mean([node[1] for node in term], {at: [node[1] for node in held[at]] for at in held})
            terms.append([[node[0], float(number)] for node, number in zip(term, numbers, strict=True)])
        constants = constants_like(rule, [one.rules[site] for one in elite])
        return Rule(sum_of(terms), mean(rule.constants, constants))

    def consensus(self, site: int, count: int | None = None) -> Rule:
        """What most of the elite do, by weight: a fallback, or the terms that they have, at their means."""
        elite = self.elite(site, count)
        fallbacks, votes, terms = defaultdict[str | None, float](float), defaultdict[Kind, float](float), {}
        for one, weight in zip(elite, rank_weights(len(elite)), strict=True):
            fallbacks[one.rules[site].fallback] += weight
            for kind, term in one.terms[site].items():
                votes[kind] += weight
                terms[kind] = term
        fallback = max(fallbacks, key=lambda one: fallbacks[one])
        best = next(one.rules[site] for one in elite if one.rules[site].fallback == fallback)
        if fallback:
            return best
        agreed = [terms[kind] for kind in votes if votes[kind] > fallbacks[None] / 2]
        # Terms that only some have in common make no rule by themselves.
        is_whole = any({*by_kind(agreed)} >= {*core} for core in self.cores)
        if is_whole and len(tree := sum_of(agreed)) <= self._space.trees.max_size:
            best = best._replace(tree=tree)
        return self.recentred(site, best, 0, count)

    def effect(self, site: int, kind: Kind) -> tuple[float, float]:
        """What having a term adds to the standard score: its posterior mean and standard deviation.

        It is a regression on whether a rule has the term, within each seed. The sites share a prior, so a
        term that helps at some is tried at the others.
        """
        squares, products = self._moments(kind)
        shrunk = _SITE_PRECISION / (_SITE_PRECISION + squares)
        precision = _SHARED_PRECISION + (shrunk * squares).sum()
        shared = (shrunk * products).sum() / precision
        own = _SITE_PRECISION + squares[site]
        mean = (products[site] + _SITE_PRECISION * shared) / own
        return float(mean), float(np.sqrt(1 / own + shrunk[site] ** 2 / precision))

    @cached_property
    def cores(self) -> list[dict[Kind, Tree]]:
        """Of each start rule, the terms that it cannot do without."""
        optional = by_kind(self._space.start_terms)
        kinds = (by_kind(terms_of(rule.tree)) for rule in self._space.start_rules)
        return [{kind: term for kind, term in one.items() if kind not in optional} for one in kinds]

    @cached_property
    def _holders(self) -> dict[Kind, Floats]:
        holders: dict[Kind, Floats] = defaultdict(lambda: np.zeros_like(self._standard))
        for row, sample in enumerate(self.samples):
            for site, terms in enumerate(sample.terms):
                for kind in terms:
                    holders[kind][row, site] = 1
        return holders

    def _moments(self, kind: Kind) -> tuple[Floats, Floats]:
        if kind not in self._known_moments:
            centred = self._holders[kind].copy()
            for rows in self._blocks:
                # A fallback has no terms, and a site with no traffic says nothing of any.
                counts = self._has_rule[rows] * self._standard[rows].any(axis=0)
                share = (centred[rows] * counts).sum(axis=0) / np.maximum(counts.sum(axis=0), 1)
                centred[rows] = (centred[rows] - share) * counts
            self._known_moments[kind] = (centred**2).sum(axis=0), (centred * self._standard).sum(axis=0)
        return self._known_moments[kind]

    @cached_property
    def _has_rule(self) -> Floats:
        return np.array([[not rule.fallback for rule in sample.rules] for sample in self.samples], float)

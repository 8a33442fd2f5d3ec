"""Genomes that give each of several sites a rule: a tree and some constants, or a built-in fallback."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoshared.errors import EvoPoolError
from evotraffic.signals.adaptive.tidy import tidied
from evotraffic.study.demand import Demand
from evoworker.spaces.base import Floats, Genome
from evoworker.spaces.tree import Tree, TreeSpace
from evoworker.spaces.tree.forest import ForestSpace
from evoworker.spaces.tree.nodes import arity

MAX_WEIGHT = 1_000
#: Numbers are kept short, so that a printed rule is exactly the rule that runs.
DIGITS = 3


class Constant(NamedTuple):
    name: str
    low: float
    high: float
    start: float
    meaning: str = ""
    #: Whether a rule may lack it. Such constants go last.
    optional: bool = False


class Site(NamedTuple):
    name: str
    #: What it may run instead of a tree.
    fallbacks: tuple[str, ...] = ()


class Rule(NamedTuple):
    tree: Tree
    constants: list[float]
    #: If set, the tree and the constants lie idle.
    fallback: str | None = None


def constants_like(rule: Rule, others: Sequence[Rule]) -> dict[int, list[float]]:
    """By position, the constants in use that can be averaged with this rule's."""
    return {
        at: other.constants
        for at, other in enumerate(others)
        if not other.fallback and len(other.constants) == len(rule.constants)
    }


#: What a rule does in each of a site's recorded situations.
Behaviour = Callable[[Rule], NDArray[np.intp]]
#: The spread of a weight's logarithm in a step of local search.
_STEP = 0.3


class RuleSpace(ForestSpace):
    """A genome lists `[tree, constants, fallback]` for each site. An evaluation gives each site a cost."""

    def __init__(
        self,
        sites: Sequence[Site],
        trees: TreeSpace,
        constants: Sequence[Constant],
        start_rules: Sequence[Rule],
        demand: Demand | None = None,
        start_terms: Sequence[Tree] = (),
        behaviours: Sequence[Behaviour] = (),
    ) -> None:
        """`start_terms` are worth adding to a rule. `behaviours` has one for each site, or none."""
        self.start_terms, self.behaviours = list(start_terms), list(behaviours)
        self.sites = list(sites)
        self.trees = trees
        self.constants = list(constants)
        self.start_rules = list(start_rules)
        #: For each site, the share of its traffic that goes on to each other site.
        self.onward = _onward_shares(len(self.sites), demand)

    def random(self, rng: np.random.Generator) -> Genome:
        low, high = np.log([[c.low for c in self.constants], [c.high for c in self.constants]])
        return self.genome(
            [Rule(self.trees.random(rng), list(np.exp(rng.uniform(low, high)))) for _ in self.sites]
        )

    def distances(self, these: Sequence[Genome], those: Sequence[Genome]) -> Floats:
        by_site = [
            self.trees.distances([one[site][0] for one in these], [one[site][0] for one in those])
            for site in range(len(self.sites))
        ]
        mean: Floats = np.mean(by_site, axis=0)
        return mean

    def initial(self, rng: np.random.Generator) -> Genome:
        """A random rule nearly always locks the network up, which teaches a search nothing."""
        rule = self.start_rules[rng.integers(len(self.start_rules))]
        return self.tuned(self.mutate(self.genome([rule] * len(self.sites)), rng), rng)

    def trees_of(self, genome: Genome) -> list[Tree]:
        return [tree for tree, *_ in genome]

    def with_trees(self, genome: Genome, trees: Sequence[Tree]) -> Genome:
        pairs = zip((Rule(*rule) for rule in genome), trees, strict=True)
        return self.genome(
            [old if old.tree == new else Rule(tidied(new), old.constants) for old, new in pairs]
        )

    def tuned(self, genome: Genome, rng: np.random.Generator) -> Genome:
        return self.genome([self.nudged(Rule(*rule), _STEP, rng) for rule in genome])

    def nudged(self, rule: Rule, noise: float, rng: np.random.Generator) -> Rule:
        if rule.fallback:
            return rule
        tree = [node if arity(node) else [node[0], node[1] * rng.lognormal(0, noise)] for node in rule.tree]
        constants = [
            value * rng.lognormal(0, noise * np.log(constant.high / constant.low) / 2.5)
            for constant, value in self._constants_of(rule)
        ]
        return Rule(tidied(tree), constants)

    def starts(self) -> list[Genome]:
        """Each start rule and each fallback, at every site. The first two rules come first."""
        first = self.start_rules[0]
        fallbacks = dict.fromkeys(name for site in self.sites for name in site.fallbacks)
        rules = [
            *self.start_rules[:2],
            *(first._replace(fallback=name) for name in fallbacks),
            *self.start_rules[2:],
        ]
        return [self.genome([rule] * len(self.sites)) for rule in rules]

    def genome(self, rules: Sequence[Rule]) -> Genome:
        """The rules as JSON, with every number rounded and in bounds."""
        return [
            [
                [[label, _bounded(weight, -MAX_WEIGHT, MAX_WEIGHT)] for label, weight in rule.tree],
                [_bounded(value, c.low, c.high) for c, value in self._constants_of(rule)],
                rule.fallback if rule.fallback in site.fallbacks else None,
            ]
            for site, rule in zip(self.sites, rules, strict=True)
        ]

    def read(self, genome: Genome) -> list[Rule]:
        """The rules of a genome, whoever sent it."""
        try:
            rules = [Rule(*rule) for rule in self.genome([Rule(*rule) for rule in genome])]
        except (TypeError, ValueError):
            rules = None
        if rules is None or not all(self._is_tree(rule.tree) for rule in rules):
            raise EvoPoolError("The genome does not hold a rule for each site of this run.")
        return rules

    def _constants_of(self, rule: Rule) -> list[tuple[Constant, float]]:
        held = [c for at, c in enumerate(self.constants) if at < len(rule.constants) or not c.optional]
        return list(zip(held, rule.constants, strict=True))

    def _is_tree(self, tree: Tree) -> bool:
        labels: list[Any] = [None, *self.trees.functions, *range(len(self.trees.variables))]
        missing = 1
        for node in tree:
            if not missing or node[0] not in labels or isinstance(node[0], float):
                return False
            missing += arity(node) - 1
        return not missing and len(tree) <= self.trees.max_size


def _bounded(value: float, low: float, high: float) -> float:
    return float(f"{max(low, min(high, value)):.{DIGITS}g}")


def _onward_shares(count: int, demand: Demand | None) -> Floats:
    sent, served = np.zeros((count, count)), np.zeros(count)
    for journey in demand.journeys if demand else ():
        assert demand
        sites = [demand.movements[movement].signal for movement in journey.movements]
        served[sites] += len(journey.departs)
        for site, following in pairwise(sites):
            sent[site, following] += len(journey.departs) * (site != following)
    shares: Floats = sent / np.maximum(served, 1)[:, None]
    return shares

"""Formulas for one table: how they are scored, fitted and varied."""

import math
from functools import cached_property

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator

from evoworker.spaces.base import Floats
from evoworker.spaces.formula import surgery
from evoworker.spaces.formula.algebra import without_offset
from evoworker.spaces.formula.bounds import Box
from evoworker.spaces.formula.fit import fit_weights
from evoworker.spaces.formula.model import Model, Rows
from evoworker.spaces.formula.score import Score
from evoworker.spaces.tree import Node, Tree, TreeSpace
from evoworker.spaces.tree.functions import FUNCTIONS
from evoworker.spaces.tree.nodes import ARITY, arity, node_outputs, scaled, subtree_ends

MAX_SIZE = 200
#: Weights are fitted to at most this many rows. Every row counts in the error.
FIT_ROWS = 4_000
#: The small trees that grafts choose from, and how many of them one graft looks at.
STOCK, STOCK_PER_GRAFT = 1_500, 48
DONATED_PER_GRAFT = 12


class FormulaSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    functions: list[str] = Field(["+", "*", "/", "square", "sqrt", "log", "exp", "tanh", "sin"], min_length=1)
    max_size: int = Field(60, ge=1, le=MAX_SIZE)
    start_levels: int = Field(3, ge=1, le=8)
    guarded: bool = Field(True, description="Refuse poles near the data, and start variables at unit scale")
    cautious: bool = Field(True, description="Score by an estimate of the error on new rows, not on these")

    @field_validator("functions")
    @classmethod
    def _known(cls, names: list[str]) -> list[str]:
        if unknown := set(names) - set(FUNCTIONS):
            raise ValueError(f"there is no function called {min(unknown)!r}")
        return list(dict.fromkeys(names))


class FormulaSpace(TreeSpace):
    """Its methods expect numpy's warnings to be off, since trees overflow."""

    def __init__(self, table: Floats, settings: FormulaSettings) -> None:
        """The table's rows are in random order, and its last column is the target."""
        names = [f"x{number}" for number in range(table.shape[1] - 1)]
        super().__init__(settings.functions, names, (-1, 1), settings.max_size, settings.start_levels)
        self.settings = settings
        self.rows = Rows.of(table[:FIT_ROWS])
        self._score = Score(table, FIT_ROWS, settings.cautious)
        self._box = Box(table[:, :-1].T)
        self._magnitudes = [value or 1.0 for value in np.sqrt(np.mean(table**2, axis=0)).tolist()]
        self._latest: Model | None = None

    def allows(self, tree: Tree) -> bool:
        if self.settings.guarded:
            return self._box.holds(tree)
        return all(math.isfinite(weight) for _, weight in tree)

    def leaf(self, rng: np.random.Generator) -> Node:
        label, weight = super().leaf(rng)
        if label is not None and self.settings.guarded:
            weight /= self._magnitudes[label]
        return [label, weight]

    def random(self, rng: np.random.Generator) -> Tree:
        while not self.allows(tree := super().random(rng)):
            pass
        return tree

    def model(self, tree: Tree) -> Model:
        """One step's result is the next step's start, so the latest model is kept."""
        if self._latest is None or self._latest.tree != tree:
            self._latest = Model(tree, self.rows)
        return self._latest

    def error(self, tree: Tree) -> float:
        """What the search minimises. It is infinite for a spoilt tree."""
        if not self.allows(tree) or (model := self.model(tree)).rmse == math.inf:
            return math.inf
        error = self._score(model)
        return error if math.isfinite(error) else math.inf

    def fit(self, tree: Tree, steps: int) -> Tree:
        self._latest = fit_weights(self.model(tree), self.allows, steps)
        return self._latest.tree

    def graft(self, tree: Tree, donor: Tree, rng: np.random.Generator) -> Tree:
        """The tree with the most promising of some stock branches and some of the donor's."""
        picks = rng.permutation(len(self._stock))[:STOCK_PER_GRAFT]
        variables = rng.permutation(len(self._variable_branches))[:STOCK_PER_GRAFT]
        branches = [self._stock[pick] for pick in picks] + [self._variable_branches[v] for v in variables]
        outputs, ends = node_outputs(donor, self.rows.columns), subtree_ends(donor)
        inner = [at for at, end in enumerate(ends) if 1 < end - at <= self.max_size // 3]
        for at in rng.permutation(inner)[:DONATED_PER_GRAFT]:
            if donated := surgery.branch(donor[at : ends[at]], outputs[at]):
                branches.append(donated)
        model = self.model(tree)
        if not branches or not model.slope or not 0 < model.rmse < math.inf:
            return self.random(rng)
        return without_offset(surgery.graft(model, branches, self.functions, rng))

    def prune(self, tree: Tree, rng: np.random.Generator) -> Tree:
        """A smaller tree, unless it is a lone leaf."""
        options = [
            cut for cut in map(without_offset, surgery.cuts(self.model(tree), rng)) if self.allows(cut)
        ]
        if not options:
            return self._hoist(tree, rng)
        self._latest = min((Model(option, self.rows) for option in options), key=lambda model: model.rmse)
        return self._latest.tree

    def tweak(self, tree: Tree, rng: np.random.Generator) -> Tree:
        """One node replaced by a child, wrapped in a function, given a factor, or relabelled."""
        if (kind := rng.integers(4)) == 0:
            return self._hoist(tree, rng)
        at = 0 if rng.random() < 0.15 else int(rng.integers(len(tree)))
        old = tree[at : subtree_ends(tree)[at]]
        if kind == 1:
            new = self._wrapped(old, rng)
        elif kind == 2 and (joints := [name for name in ("*", "/") if name in self.functions]):
            new = [[joints[rng.integers(len(joints))], 1.0], *old, self.leaf(rng)]
        elif count := arity(old[0]):
            new = self._wrapped(old[1:], rng) if count == 1 else [[self._function(2, rng), 1.0], *old[1:]]
        else:
            new = [self.leaf(rng)]
        return self._replaced(tree, at, new)

    def _hoist(self, tree: Tree, rng: np.random.Generator) -> Tree:
        children = self.model(tree).children
        pairs = [(at, child) for at, below in enumerate(children) for child in below]
        if not pairs:
            return tree
        at, child = pairs[rng.integers(len(pairs))]
        return self._replaced(tree, at, tree[child : subtree_ends(tree)[child]])

    def _replaced(self, tree: Tree, at: int, new: Tree) -> Tree:
        """The new subtree is scaled to stand in for the old one as well as it can."""
        old_output, new_output = self.model(tree).outputs[at], node_outputs(new, self.rows.columns)[0]
        factor = float(np.mean(old_output * new_output) / np.mean(new_output * new_output))
        new = scaled(new, factor) if 0 < abs(factor) < math.inf else new
        return without_offset([*tree[:at], *new, *tree[subtree_ends(tree)[at] :]])

    def _function(self, count: int, rng: np.random.Generator) -> str | None:
        names = [name for name in self.functions if ARITY[name] == count]
        return names[rng.integers(len(names))] if names else None

    def _wrapped(self, tree: Tree, rng: np.random.Generator) -> Tree:
        """A function of the tree, whose output is first brought to where that function bends."""
        output = node_outputs(tree, self.rows.columns)[0]
        if (name := self._function(1, rng)) is None or not 0 < np.std(output) < math.inf:
            return tree
        gain = rng.lognormal(0, 0.7) * (rng.choice([-1, 1]) if name == "exp" else 1)
        if rng.random() < 0.5:
            factor = gain / (np.std(output) if name == "exp" else np.copysign(abs(output).mean(), output[0]))
            return [[name, 1.0], *scaled(tree, float(factor))]
        factor = float(gain / np.std(output))
        origin = (
            output.min() - rng.uniform(0.4, 1) * np.std(output)
            if name in ("log", "sqrt")
            else rng.choice(output)
        )
        return [[name, 1.0], ["+", 1.0], *scaled(tree, factor), [None, float(-factor * origin)]]

    @cached_property
    def _variable_branches(self) -> list[surgery.Branch]:
        return self._branches([[[variable, 1.0]] for variable in range(len(self.variables))])

    @cached_property
    def _stock(self) -> list[surgery.Branch]:
        rng = np.random.default_rng(0)  # every worker has the same stock
        return self._branches([self._twig(rng) for _ in range(STOCK)])

    def _twig(self, rng: np.random.Generator) -> Tree:
        if rng.random() < 0.4:
            tree = [self.leaf(rng)]
            return self._wrapped(tree, rng)
        tree = self.grow(rng, 2, 2 + (rng.random() < 0.4))
        return self._wrapped(tree, rng) if rng.random() < 0.3 else tree

    def _branches(self, trees: list[Tree]) -> list[surgery.Branch]:
        allowed = filter(self.allows, map(without_offset, trees))
        found = (surgery.branch(tree, node_outputs(tree, self.rows.columns)[0]) for tree in allowed)
        return [branch for branch in found if branch]

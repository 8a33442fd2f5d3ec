"""Local search on a tree's structure: the Jacobian says which branch to add, and which to cut."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evoworker.spaces.formula.model import FLAT, Model
from evoworker.spaces.tree.nodes import Tree, scaled, subtree_ends

#: How many places in the tree each graft considers, besides the root.
SITES = 6
#: A graft starts this small, so the fit sets out from the parent's own optimum.
SEEDLING = 1e-3
#: How much a graft's gain is discounted for the nodes that it adds.
THRIFT = 0.5

Singles = NDArray[np.float32]  # ranking needs no more precision, and they are twice as fast


@dataclass(frozen=True)
class Branch:
    """A candidate for grafting, whose output is `mean + spread * values`."""

    tree: Tree
    mean: float
    spread: float
    values: Singles


def branch(tree: Tree, output: NDArray[np.float64]) -> Branch | None:
    """None if the output is constant or not finite."""
    if not np.ndim(output):
        return None
    mean = float(output.sum()) / len(output)
    centred = output - mean
    spread = (float(centred @ centred) / len(output)) ** 0.5
    if not FLAT * abs(mean) < spread < np.inf:
        return None
    return Branch(tree, mean, spread, (centred / spread).astype(np.float32))


def graft(model: Model, branches: list[Branch], functions: list[str], rng: np.random.Generator) -> Tree:
    """The tree with the branch that promises most, added to a node or multiplied into one."""
    values = np.stack([candidate.values for candidate in branches])
    sizes = np.array([len(candidate.tree) for candidate in branches])
    count = len(model.residual)
    basis = np.vstack([model.basis, np.full(count, count**-0.5)], dtype=np.float32)
    residual = (model.residual / model.rmse).astype(np.float32)
    residual -= (basis @ residual) @ basis
    squares = values * values
    best, chosen = 0.0, None
    for at, joint in _sites(model, functions, rng):
        lever = model.sensitivities[at] * (1 if joint == "+" else model.outputs[at]) * np.ones(count)
        length = np.linalg.norm(lever)
        lever = (lever / length).astype(np.float32)
        # Only the part of a change that the present weights cannot make is a gain.
        whole, known = squares @ (lever * lever), (basis * lever) @ values.T
        new = np.maximum(whole - (known * known).sum(axis=0), 0) + 1e-4 * whole + 1e-20
        pull = values @ (lever * residual)
        worth = pull * pull / new / (sizes + (1 if at == 0 and joint == "+" else 3)) ** THRIFT
        if worth[pick := int(worth.argmax())] > best:
            amount = float(pull[pick] / new[pick]) * model.rmse / float(length)
            best, chosen = worth[pick], (at, joint, branches[pick], SEEDLING * amount)
    return _grafted(model.tree, *chosen) if chosen else model.tree


def _sites(model: Model, functions: list[str], rng: np.random.Generator) -> list[tuple[int, str]]:
    joints = [joint for joint in ("+", "*", "*", "/") if joint in functions]
    sites = [(0, "+")] if rng.random() < 0.5 else []
    places = rng.integers(len(model.tree), size=SITES).tolist()
    return list(dict.fromkeys(sites + [(at, joints[rng.integers(len(joints))]) for at in places]))


def _grafted(tree: Tree, at: int, joint: str, added: Branch, amount: float) -> Tree:
    """Node `v` becomes `v + c*g`, `v*(1 + c*g)` or `v/(1 - c*g)`, where `g` is the branch less its mean."""
    factor = (-amount if joint == "/" else amount) / added.spread
    constant = (0.0 if joint == "+" else 1.0) - factor * added.mean
    end = subtree_ends(tree)[at]
    change = [["+", 1.0], *scaled(added.tree, factor), [None, constant]]
    return [*tree[:at], [joint, 1.0], *tree[at:end], *change, *tree[end:]]


def cuts(model: Model, rng: np.random.Generator) -> list[Tree]:
    """The tree with a term of little use set to zero: alone, and with the other weights making up for it.

    A term's use is its saliency in Optimal Brain Surgeon (Hassibi and Stork 1993), for each of its nodes.
    """
    ends = subtree_ends(model.tree)
    terms = {child for at, below in enumerate(model.children) if model.tree[at][0] == "+" for child in below}
    rows = [row for row, at in enumerate(model.free) if at in terms]
    if not rows:
        return []
    inverse, lengths = model.whitener.T @ model.whitener, model.jacobian[1]
    nodes = np.array([ends[at] - at + 1 for at in model.free])
    use = lengths**2 / inverse.diagonal() / nodes * rng.lognormal(0, 0.7, len(nodes))
    row = min(rows, key=lambda row: use[row])
    at = model.free[row]
    made_up = model.stepped(-lengths[row] * inverse[row] / inverse[row, row])
    return [[*tree[:at], [None, 0.0], *tree[ends[at] :]] for tree in (model.tree, made_up)]

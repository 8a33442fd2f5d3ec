"""Simplification: the same formula with no more nodes, and with no weight that another can stand for."""

from collections.abc import Iterator

import numpy as np

from evoworker.spaces.tree.functions import FUNCTIONS
from evoworker.spaces.tree.nodes import Node, Tree, arity, scaled, subtree_ends

#: A sum, as its terms. No term is a sum itself.
Terms = list[Tree]


def simplified(tree: Tree) -> Tree:
    with np.errstate(all="ignore"):
        return _sum(_terms(iter(tree)))


def without_offset(tree: Tree) -> Tree:
    """The simplified tree less its constant term, which linear scaling supplies for free."""
    with np.errstate(all="ignore"):
        return _sum([term for term in _terms(iter(tree)) if term[0][0] is not None] or [[[None, 1.0]]])


def positive_first(tree: Tree) -> Tree:
    """The simplified tree, led by a positive term if it has one: `b - a` rather than `-a + b`."""
    with np.errstate(all="ignore"):
        terms = _terms(iter(tree))
    first = next((at for at, term in enumerate(terms) if term[0][1] > 0), 0)
    return _sum([terms[first], *terms[:first], *terms[first + 1 :]])


def _sum(terms: Terms) -> Tree:
    return [["+", 1.0]] * (len(terms) - 1) + [node for term in terms for node in term]


def _times(terms: Terms, factor: float) -> Terms:
    return terms if factor == 1 else [scaled(term, float(factor)) for term in terms]


def _is_constant(terms: Terms) -> bool:
    return terms[0][0][0] is None  # a constant comes last, so it is first only when alone


def _terms(nodes: Iterator[Node]) -> Terms:
    label, weight = node = next(nodes)
    arguments = [_terms(nodes) for _ in range(arity(node))]
    if not arguments:
        return [[node]]
    if all(map(_is_constant, arguments)):
        value = FUNCTIONS[label].apply(*(terms[0][0][1] for terms in arguments))
        return [[[None, float(weight * value)]]]
    return _times(_applied(label, arguments), weight)


def _applied(label: str, arguments: list[Terms]) -> Terms:
    first, last = arguments[0], arguments[-1]
    if label in ("+", "-"):
        return _collected(first + _times(last, 1 if label == "+" else -1))
    if label in ("*", "/"):
        (a, left), (b, right) = _factored(first), _factored(last)
        factor = FUNCTIONS[label].apply(a, b)
        if _is_constant(right) or (label == "*" and _is_constant(left)):
            return _times(left if _is_constant(right) else right, factor)
        above, below = _factors([[label, 1.0], *_sum(left), *_sum(right)])
        return _times(_fraction(above, below), factor)
    if label == "square":
        factor, rest = _factored(first)
        return [[[label, factor * factor], *_sum(rest)]]
    if label == "sqrt":
        factor, rest = _factored(first)
        return [[[label, abs(factor) ** 0.5], *_sum(_times(rest, np.sign(factor)))]]
    if label in ("sin", "tan", "tanh") and first[0][0][1] < 0:
        return [[[label, -1.0], *_sum(_times(first, -1))]]
    return [[[label, 1.0], *(node for terms in arguments for node in _sum(terms))]]


def _factored(terms: Terms) -> tuple[float, Terms]:
    """A factor, and the sum that it multiplies, whose first weight is 1."""
    (label, factor), *below = terms[0]
    if factor == 0:
        return 0.0, [[[None, 1.0]]]
    return factor, [[[label, 1.0], *below], *_times(terms[1:], 1 / factor)]


def _factors(tree: Tree) -> tuple[list[Tree], list[Tree]]:
    """The factors above and below the line, of a tree whose factors have no weights."""
    if (label := tree[0][0]) not in ("*", "/"):
        return [] if label is None else [tree], []
    middle = subtree_ends(tree)[1]
    (above, below), (up, down) = _factors(tree[1:middle]), _factors(tree[middle:])
    return (above + up, below + down) if label == "*" else (above + down, below + up)


def _fraction(above: list[Tree], below: list[Tree]) -> Terms:
    """One product over another, with common factors cancelled."""
    for factor in list(below):
        if factor in above:
            above.remove(factor)
            below.remove(factor)
    if below:
        return [[["/", 1.0], *_product(above), *_product(below)]]
    return _terms(iter(above[0])) if len(above) == 1 else [_product(above)]


def _product(factors: list[Tree]) -> Tree:
    kept: list[Tree] = []
    for factor in factors:
        if factor in kept:
            kept[kept.index(factor)] = [["square", 1.0], *factor]
        else:
            kept.append(factor)
    return [["*", 1.0]] * (len(kept) - 1) + [node for factor in kept for node in factor] or [[None, 1.0]]


def _collected(terms: Terms) -> Terms:
    """Like terms added up, with the constant last."""
    collected: Terms = []
    for term in terms:
        for position, other in enumerate(collected):
            if other[0][0] == term[0][0] and other[1:] == term[1:]:
                collected[position] = [[term[0][0], term[0][1] + other[0][1]], *term[1:]]
                break
        else:
            collected.append(term)
    kept = [term for term in collected if term[0][1] != 0] or [[[None, 0.0]]]
    return sorted(kept, key=lambda term: term[0][0] is None)

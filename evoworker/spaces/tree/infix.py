"""Trees as people write them."""

from collections.abc import Sequence

from evoworker.spaces.tree.functions import FUNCTIONS
from evoworker.spaces.tree.nodes import Tree, arity

SUM, PRODUCT, POWER, ATOM = range(4)

#: A text, and how tightly it binds.
Written = tuple[str, int]


def infix(tree: Tree, variables: Sequence[str], digits: int = 4) -> str:
    """The tree in Python's notation, with its weights to so many significant digits."""
    stack: list[Written] = []
    for node in reversed(tree):
        label, number = node[0], _number(node[1], digits)
        if label is None:
            stack.append((number, PRODUCT if number.startswith("-") else ATOM))
        elif arity(node):
            stack.append(_weighted(number, _call(label, [stack.pop() for _ in range(arity(node))])))
        else:
            stack.append(_weighted(number, (variables[label], ATOM)))
    return stack[0][0]


def _number(value: float, digits: int) -> str:
    return repr(float(f"{value:.{digits}g}") + 0.0).removesuffix(".0")


def _bracketed(written: Written, least: int) -> str:
    text, binding = written
    return text if binding >= least else f"({text})"


def _weighted(number: str, written: Written) -> Written:
    if number == "1":
        return written
    text = _factor(written)
    if number == "-1":
        return f"-{text}", PRODUCT
    return (number + text[1:] if text.startswith("1/") else f"{number}*{text}"), PRODUCT


def _factor(written: Written) -> str:
    return _bracketed(written, POWER if written[0].startswith("-") else PRODUCT)


def _call(name: str, arguments: list[Written]) -> Written:
    first, last = arguments[0], arguments[-1]
    if name in ("+", "-"):
        term = last[0] if name == "+" else _bracketed(last, PRODUCT)
        if term.startswith("-"):
            name, term = "-" if name == "+" else "+", term[1:]
        return f"{first[0]} {name} {term}", SUM
    if name == "*":
        return f"{_bracketed(first, PRODUCT)}*{_factor(last)}", PRODUCT
    if name == "/":
        return f"{_bracketed(first, PRODUCT)}/{_bracketed(last, POWER)}", PRODUCT
    if name == "square":
        return f"{_bracketed(first, ATOM)}**2", POWER
    pattern = FUNCTIONS[name].pattern or name + "({})"
    return pattern.format(", ".join(text for text, _ in arguments)), ATOM

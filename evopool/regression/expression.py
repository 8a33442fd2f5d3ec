"""Written formulas. Every reported error and every prediction is computed from the text itself."""

import ast
import keyword
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_CALLS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("abs", "sqrt", "log", "exp", "tanh", "sin", "cos", "tan")},
    "max": lambda a, b: np.maximum(a, b),
    "min": lambda a, b: np.minimum(a, b),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_WORD = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"`(?P<quoted>(?:[^`]|``)+)`|[\d.]+(?:[eE][-+]?\d+)?|(?P<word>{_WORD})")


def quoted(name: str) -> str:
    """A column's name as a formula writes it: in backticks, as in pandas and R, unless it is one word."""
    plain = name.isidentifier() and re.fullmatch(_WORD, name) and not keyword.iskeyword(name)
    return name if plain and name not in _CALLS else "`" + name.replace("`", "``") + "`"


class Expression:
    """Raises ValueError for a text that is not plain arithmetic. Nothing in it is ever run as code."""

    def __init__(self, text: str) -> None:
        self.columns: list[str] = []
        try:
            self._root = ast.parse(_TOKEN.sub(self._stand_in, text).strip(), mode="eval").body
            self.evaluate(dict.fromkeys(self.columns, np.ones(1)), 1)
        except (SyntaxError, TypeError, RecursionError, MemoryError, OverflowError):
            raise ValueError("it is not a formula") from None

    def evaluate(self, columns: Mapping[str, NDArray[np.float64]], rows: int) -> NDArray[np.float64]:
        """The formula's value in each row, which is not finite where it is undefined."""
        values = {f"_{at}": columns[name] for at, name in enumerate(self.columns)}
        with np.errstate(all="ignore"):
            return np.broadcast_to(_value(self._root, values), rows)

    def _stand_in(self, token: re.Match[str]) -> str:
        name = token["quoted"].replace("``", "`") if token["quoted"] else token["word"]
        if name is None or token["word"] in _CALLS:
            return token[0]
        if name not in self.columns:
            self.columns.append(name)
        return f" _{self.columns.index(name)} "


def _value(node: ast.expr, values: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int(number) | float(number)):
            return float(number)
        case ast.Name(id=name) if name in values:
            return values[name]
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand, values)
        case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(left, values), _value(right, values))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if name in _CALLS:
            if len(arguments) == (2 if name in ("max", "min") else 1):
                return _CALLS[name](*(_value(argument, values) for argument in arguments))
    raise ValueError("it is not a formula")

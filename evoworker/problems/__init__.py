"""The problems. A new one needs a module and a line in this table."""

from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name

from evoshared.errors import InputError
from evoshared.runs import Choice
from evoworker.problems.base import Problem

PROBLEMS = {
    "signals": "signals.fixed_time:FixedTimeProblem",
    "control": "signals.control.problem:ControlProblem",
    "function": "functions:FunctionProblem",
    "regression": "regression:RegressionProblem",
}


def problem_class(name: str) -> type[Problem]:
    if name not in PROBLEMS:
        raise InputError(f"There is no problem called {name!r}. Choose from: {', '.join(PROBLEMS)}.")
    found: type[Problem] = resolve_name(f"{__name__}.{PROBLEMS[name]}")
    return found


def load_problem(choice: Choice, files: Mapping[str, Path], scratch: Path) -> Problem:
    return problem_class(choice.name)(choice.settings, files, scratch)

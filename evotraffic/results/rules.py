"""A controller in words and as a timing sheet."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from evotraffic.problems.control import ControlProblem
from evotraffic.results.model import SignalLogic
from evotraffic.results.timings import with_movements
from evotraffic.signals.adaptive.controller import Controller
from evotraffic.signals.adaptive.rules import ACTUATED, CONSTANTS, LEAD, OWN, VARIABLES, named_constants
from evotraffic.signals.adaptive.space import Rule
from evotraffic.sumo.xmlfiles import time_text
from evoworker.spaces.base import Genome

RULES_FILE = "rules.txt"
HOW_RULES_WORK = (
    "Each second, every lane with traffic gets its urgency, or 0 if that is negative.",
    "The green whose lanes add up to the most is due.",
)

_ONE_GREEN = "green"
_PLAIN_LOGICS = {
    ACTUATED: "SUMO's actuated logic",
    OWN: "its own program",
    _ONE_GREEN: "rests in its only green",
}


class BoundsRow(NamedTuple):
    """A row of a controller's timings.csv."""

    signal: str
    logic: str
    phase: int
    name: str
    state: str
    kind: str
    duration_before: str
    min_after: str
    max_after: str


def described(problem: ControlProblem, genome: Genome | None) -> dict[str, SignalLogic]:
    signals = {}
    for controller, rule in _pairs(problem, genome):
        entry = signals[controller.signal] = SignalLogic(logic=rule.fallback or "rule")
        if rule.fallback is None and len(controller.states) == 1:
            entry.logic = _ONE_GREEN
        elif rule.fallback is None:
            entry.urgency = problem.space.trees.infix(rule.tree)
            entry.constants = named_constants(rule.constants)
            if not controller.has_fixed_greens:
                entry.constants.pop(LEAD.name, None)
            entry.order = "free" if controller.staging.free else "kept"
        if rule.fallback != OWN:
            entry.max_red = controller.max_red
    return signals


def rule_line(entry: SignalLogic) -> str:
    return _PLAIN_LOGICS.get(entry.logic) or f"urgency = {entry.urgency}"


def meanings(signals: dict[str, SignalLogic]) -> dict[str, str]:
    """Of the variables that these rules read, and of the constants."""
    read = {word for entry in signals.values() for word in re.findall(r"\w+", entry.urgency or "")}
    variables = {name: meaning for name, meaning in VARIABLES.items() if name in read}
    has_lead = any(LEAD.name in (entry.constants or ()) for entry in signals.values())
    return variables | {constant.name: constant.meaning for constant in (*CONSTANTS, *[LEAD] * has_lead)}


def rules_text(signals: dict[str, SignalLogic]) -> str:
    lines = []
    for signal, entry in signals.items():
        lines += [f"Signal {signal}", f"  {rule_line(entry)}"]
        if constants := entry.constants:
            lines.append("  " + ", ".join(f"{name} = {value:g}" for name, value in constants.items()))
            lines.append(f"  The phase order is {entry.order}.")
        if entry.max_red:
            lines.append(f"  No red lasts over {entry.max_red:g} s.")
        lines.append("")
    words = (f"  {name:<10} {meaning}" for name, meaning in meanings(signals).items())
    return "\n".join([*lines, *HOW_RULES_WORK, "", *words, ""])


def timings_csv(problem: ControlProblem, genome: Genome | None) -> str:
    return with_movements([BoundsRow._fields, *bounds_rows(problem, genome)], problem.network)


def bounds_rows(problem: ControlProblem, genome: Genome | None) -> Iterator[BoundsRow]:
    """A row for each phase of each signal's own cycle, with the bounds that the controller gives it."""
    for controller, rule in _pairs(problem, genome):
        cycle = controller.cycle
        for position, number in enumerate(cycle.numbers):
            phase = cycle.own[position]
            bounds = _bounds(controller, rule, position)
            yield BoundsRow(
                controller.signal,
                rule.fallback or "rule",
                number,
                phase.name,
                phase.state,
                cycle.kind(position),
                *("" if seconds is None else time_text(seconds) for seconds in (phase.duration, *bounds)),
            )


def _pairs(problem: ControlProblem, genome: Genome | None) -> list[tuple[Controller, Rule]]:
    rules = [Rule([], [], OWN)] * len(problem.controllers) if genome is None else problem.space.read(genome)
    return list(zip(problem.controllers, rules, strict=True))


def _bounds(controller: Controller, rule: Rule, position: int) -> tuple[float | None, float | None]:
    cycle = controller.cycle
    phase = cycle.phases[position]
    if rule.fallback == OWN:
        shortest, longest = cycle.own_range(position)
        return shortest, None if longest == math.inf else longest
    if position not in cycle.least:
        return phase.duration, phase.duration
    stage = sorted(cycle.least).index(position)
    least = controller.in_order.stages[stage].duration
    if rule.fallback == ACTUATED and controller.actuated_greens:
        return least, controller.actuated_greens[stage]
    if controller.staging.free:
        least = next(stage.duration for stage in controller.staging.stages if stage.state == phase.state)
    return least, controller.max_green(phase.state)

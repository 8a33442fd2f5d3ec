"""Bounding how long any link goes without a green. It rests on clocks alone, never on a detector."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from evotraffic.signals.staging import YELLOW, Staging
from evotraffic.sumo.programs import Phase

_STOPPED = "ru" + YELLOW


class Recall(NamedTuple):
    """A link that is watched, and the stage that is called when it has been red too long."""

    link: int
    stage: int


def longest_red(phases: Sequence[Phase]) -> float:
    """The longest that a link is stopped, yellow included, as these phases repeat."""
    return max(
        (
            _seconds(_stopped([*phases[at:], *phases[:at]], link))
            for link in _served(phases)
            for at in range(len(phases))
        ),
        default=0,
    )


def least_max_red(staging: Staging, step: float) -> float:
    """The tightest bound that a controller can keep."""
    return recall_seconds(staging, step) if staging.free else longest_red(staging.in_order())


def recalls(staging: Staging) -> list[Recall]:
    """Links to watch in a free order. Any other link is red only while one of these is."""
    stages = staging.stages
    reds = {
        frozenset(number for number, stage in enumerate(stages) if stage.state[link] == "r"): link
        for link in sorted(_served(stages), reverse=True)
    }
    widest_first = sorted(range(len(stages)), key=lambda number: -len(stages[number].links()))
    return [
        Recall(link, next(number for number in widest_first if link in stages[number].links()))
        for red, link in reds.items()
        if red and not any(red < other for other in reds)
    ]


def recall_seconds(staging: Staging, step: float) -> float:
    """How long before its deadline a link must be called, when the longest red is always served first.

    At worst, a stage of the rule's choice has just been called, and every other watched link is older.
    """
    lengths = {pair: _seconds(phases) for pair, phases in staging.transitions.items()}
    visits = [
        stage.duration + max(seconds for (_, end), seconds in lengths.items() if end == number)
        for number, stage in enumerate(staging.stages)
    ]
    called = {recall.stage for recall in recalls(staging)}
    chosen = max((seconds for number, seconds in enumerate(visits) if number not in called), default=0)
    own_green = min((staging.stages[number].duration for number in called), default=0)
    ending = max(lengths.values())
    return ending + _tick(step) + chosen + sum(visits[number] for number in called) - own_green


def deadlines(staging: Staging, stage: int, max_red: float, step: float) -> dict[int, float]:
    """In the program's order: the red time of each watched link at which this stage must end."""
    phases, others = staging.in_order(), staging.after(stage)
    spans = {
        (len(_stopped(others[::-1], link)), len(_stopped(others, link))): link
        for link in sorted(_served(phases) & staging.stages[stage].links("r"), reverse=True)
    }
    # SUMO's clock of a red starts after the yellow.
    yellow = max(_seconds([p for p in phases if p.state[link] in YELLOW]) for link in _served(phases))
    return {
        link: max_red - yellow - _tick(step) - _seconds(others[:ahead])
        for (behind, ahead), link in spans.items()
        if not any(b >= behind and a >= ahead and (b, a) != (behind, ahead) for b, a in spans)
    }


def fitted_greens(staging: Staging, wanted: Sequence[float], max_red: float) -> list[float]:
    """The longest greens, up to those wanted, that keep the bound even when all of them run in full."""
    greens = [max(stage.duration, seconds) for stage, seconds in zip(staging.stages, wanted, strict=True)]
    while True:
        stages = tuple(
            replace(stage, duration=green) for stage, green in zip(staging.stages, greens, strict=True)
        )
        shorter = [
            max(stage.duration, int(0.95 * green))
            for stage, green in zip(staging.stages, greens, strict=True)
        ]
        if shorter == greens or longest_red(replace(staging, stages=stages).in_order()) <= max_red:
            return greens
        greens = shorter


def _tick(step: float) -> float:
    """The longest time between two decisions."""
    return 1 if step == 1 else 1 + step


def _served(phases: Sequence[Phase]) -> set[int]:
    return set().union(*(phase.links() for phase in phases))


def _stopped(phases: Sequence[Phase], link: int) -> list[Phase]:
    return list(takewhile(lambda phase: phase.state[link] in _STOPPED, phases))


def _seconds(phases: Sequence[Phase]) -> float:
    return round(sum(phase.duration for phase in phases), 3)

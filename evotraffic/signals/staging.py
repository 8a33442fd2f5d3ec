"""The greens that a controller may show, and a safe way from each to the next."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, permutations, takewhile

from evotraffic.signals.safety import WALKING_METRES_PER_SECOND, Cycle
from evotraffic.sumo.programs import Phase
from evotraffic.sumo.xmlfiles import whole_steps

GREEN = "Gg"
YELLOW = "yY"


@dataclass(frozen=True)
class Staging:
    #: The greens whose length the rule decides. The duration of each is the least that is safe.
    stages: tuple[Phase, ...]
    #: The fixed phases on the way from one stage to another.
    transitions: dict[tuple[int, int], tuple[Phase, ...]]
    #: Whether any stage may follow any other.
    free: bool

    def in_order(self) -> list[Phase]:
        """One round of the stages, each at its shortest."""
        return [
            phase
            for number, stage in enumerate(self.stages)
            for phase in (stage, *self.transitions[number, (number + 1) % len(self.stages)])
        ]

    def after(self, stage: int) -> list[Phase]:
        """The rest of a round, from the end of this stage to its next start."""
        phases = self.in_order()
        at = sum(1 + len(self.transitions[number, number + 1]) for number in range(stage))
        return [*phases[at + 1 :], *phases[:at]]

    def fixed_green(self, link: int) -> float:
        """The least that a link stays green once a stage that serves it has ended. In a free order, 0."""
        if self.free:
            return 0
        greens = (
            takewhile(lambda phase: link in phase.links(), self.after(number))
            for number, stage in enumerate(self.stages)
            if link in stage.links()
        )
        return min((sum(phase.duration for phase in green) for green in greens), default=0)


def own_order(cycle: Cycle, least_greens: Mapping[int, float], step: float) -> Staging:
    """The stages in the program's order, with its own phases between them."""
    positions = sorted(cycle.least)
    stages = [replace(cycle.phases[at], duration=whole_steps(least_greens[at], step)) for at in positions]
    transitions = {
        (number, (number + 1) % len(stages)): tuple(
            cycle.phases[at] for at in takewhile(lambda at: at not in cycle.least, _after(cycle, position))
        )
        for number, position in enumerate(positions)
    }
    return Staging(tuple(stages), transitions, free=False)


def may_reorder(cycle: Cycle) -> bool:
    """Whether the fixed phases only end greens. Early starts, fixed greens and flashing have to stay."""
    phases = cycle.phases
    shown = {phases[position].state for position in cycle.least}
    only_end_greens = all(
        phase.links() <= phases[position - 1].links() and phase.state not in shown
        for position, phase in enumerate(phases)
        if position not in cycle.least
    )
    return len(shown) > 1 and only_end_greens and not cycle.flashing_links()


def free_order(
    cycle: Cycle,
    least_greens: Mapping[int, float],
    step: float,
    crossings: Mapping[int, float],
    oncoming: Mapping[int, Collection[int]],
) -> Staging:
    """A transition between every two stages. `oncoming` holds the links that each turn cuts across."""
    times = _OwnTimes(cycle, crossings, step)
    stages: dict[str, Phase] = {}
    for stage in own_order(cycle, least_greens, step).stages:
        owed = map(times.least_green, stage.links())
        least = max(stages.get(stage.state, stage).duration, stage.duration, *owed)
        stages[stage.state] = replace(stage, duration=least)
    transitions = {
        (start, end): _transition(before, after, times, oncoming)
        for (start, before), (end, after) in permutations(enumerate(stages.values()), 2)
    }
    return Staging(tuple(stages.values()), transitions, free=True)


def _after(cycle: Cycle, position: int) -> list[int]:
    """One round of positions, from the next one on."""
    return [(position + count) % len(cycle.phases) for count in range(1, len(cycle.phases) + 1)]


class _OwnTimes:
    """The times that a program gives each link. Where it gives several, the longest counts."""

    def __init__(self, cycle: Cycle, crossings: Mapping[int, float], step: float) -> None:
        self.step = step
        self._cycle, self._phases = cycle, cycle.phases
        self._walks = {link: metres / WALKING_METRES_PER_SECOND for link, metres in crossings.items()}
        links = range(len(cycle.phases[0].state))
        yellows = {link: self._longest(link, YELLOW) for link in links}
        usual = max(yellows.values())
        self.yellow = {link: own or (0 if link in crossings else usual) for link, own in yellows.items()}
        self.red_amber = {link: self._longest(link, "u") for link in links}
        #: From the end of a link's green to the start of the next stage.
        self.clearance = self._clearances(links)

    def least_green(self, link: int) -> float:
        """What people on a crossing are owed, or the link's linkMinDur."""
        own = min(self._stretches(link, GREEN), default=math.inf)
        walk = min(own, self._walks.get(link, 0))
        return whole_steps(max(walk, self._cycle.program.link_min_greens.get(link, 0)), self.step)

    def _longest(self, link: int, colours: str) -> float:
        return max(self._stretches(link, colours), default=0)

    def _stretches(self, link: int, colours: str) -> Iterator[float]:
        shows = [phase.state[link] in colours for phase in self._phases]
        for position in range(len(shows)):
            if shows[position] and not shows[position - 1]:
                yield self._seconds(list(takewhile(shows.__getitem__, _after(self._cycle, position - 1))))

    def _seconds(self, positions: Sequence[int]) -> float:
        return round(sum(self._phases[position].duration for position in positions), 3)

    def _clearances(self, links: range) -> dict[int, float]:
        clearances = dict(self.yellow)
        direct, indirect = [], []
        for link in links:
            for fixed, intergreen in self._ends(link):
                clearances[link] = max(clearances[link], fixed)
                if intergreen == fixed:
                    direct.append((link, intergreen))
                elif intergreen is not None:
                    indirect.append((link, intergreen))
        # Where another green lies between two conflicting ones, the program does not say what they need.
        usual = max((seconds for link, seconds in direct if link not in self._walks), default=0)
        shortest = min((seconds for _, seconds in direct + indirect), default=0)
        longest_change = self._longest_change()
        for link, seconds in indirect:
            needed = min(seconds, max(usual, shortest, longest_change, self._walks.get(link, 0)))
            clearances[link] = max(clearances[link], needed)
        for link in links:
            if not any(link == other for other, _ in direct + indirect) and self._foes(link):
                clearances[link] = max(clearances[link], usual, shortest)
        return {link: whole_steps(seconds, self.step) for link, seconds in clearances.items()}

    def _longest_change(self) -> float:
        """The most yellow, all-red and red-amber in a row."""
        changing = [bool(phase.links("yYu")) or not phase.links() for phase in self._phases]
        return max(
            self._seconds(list(takewhile(changing.__getitem__, _after(self._cycle, position))))
            for position in range(len(changing))
        )

    def _foes(self, link: int) -> set[int]:
        greens = [phase.links() for phase in self._phases]
        return set().union(*greens) - set().union(*(green for green in greens if link in green))

    def _ends(self, link: int) -> Iterator[tuple[float, float | None]]:
        """For each end of a link's green: the time to the next stage, and to the next conflicting green."""
        foes, phases = self._foes(link), self._phases
        for position, phase in enumerate(phases):
            if phases[position - 1].state[link] in GREEN and phase.state[link] not in GREEN:
                ahead = _after(self._cycle, position - 1)
                stopped = list(takewhile(lambda at: phases[at].state[link] not in GREEN, ahead))
                fixed = list(takewhile(lambda at: at not in self._cycle.least, stopped))
                clear = list(takewhile(lambda at: not phases[at].links() & foes, stopped))
                yield self._seconds(fixed), self._seconds(clear) if clear != stopped else None


def _transition(
    before: Phase, after: Phase, times: _OwnTimes, oncoming: Mapping[int, Collection[int]]
) -> tuple[Phase, ...]:
    """Each link ends as late as its clearance allows. Those that both stages serve alike stay green."""
    ending = (before.links() - after.links()) | (before.links("G") & after.links("g"))
    # A driver who waits to turn takes a yellow to mean that oncoming traffic stops too.
    clearance = dict(times.clearance)
    for turn in sorted(ending & before.links("g")):
        for other in before.links().intersection(oncoming.get(turn, ())):
            ending.add(other)
            clearance[other] = max(clearance[other], clearance[turn])
    starting = after.links() - (before.links() - ending)
    length = max([0, *(clearance[link] for link in ending), *map(times.red_amber.__getitem__, starting)])
    if not length:
        # SUMO needs a phase here to hold the condition.
        return (Phase(after.state, whole_steps(1, times.step)),)

    def colour(link: int, left: float) -> str:
        old, new = before.state[link], after.state[link]
        if link in ending and left > clearance[link]:
            return old
        if link in ending and left > round(clearance[link] - times.yellow[link], 3):
            return "y"
        if link in starting and left <= times.red_amber[link]:
            return "u"
        return "r" if link in ending or (old != new and old not in GREEN) else old

    marks = {0, length, *(times.red_amber[link] for link in starting)}
    marks |= {round(clearance[link] - less, 3) for link in ending for less in (0, times.yellow[link])}
    return tuple(
        Phase("".join(colour(link, left) for link in range(len(before.state))), round(left - later, 3))
        for left, later in pairwise(sorted(marks, reverse=True))
    )

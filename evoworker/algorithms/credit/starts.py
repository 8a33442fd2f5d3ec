"""Plans from the demand alone, before any search."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from evoworker.algorithms.credit.family import Family, genome_of
from evoworker.algorithms.credit.junction import Junction, junctions_of
from evoworker.algorithms.credit.platoons import Coordination
from evoworker.algorithms.credit.traffic import traffic_of
from evoworker.spaces.base import Floats
from evoworker.spaces.timing import TimingSpace

#: Theory overrates a junction with short lanes or hard turns, so one start assumes this much less capacity.
CAUTIOUS_CAPACITY = 0.7
_CYCLES_PER_BAND = 4


def plans_from_demand(space: TimingSpace) -> list[list[float]]:
    """Each signal timed alone, in ways that err differently, so that one of them suits each signal."""
    choices = [
        greens_by_theory(space, 1),
        _greens_by_flow(space, 40),
        greens_by_theory(space, CAUTIOUS_CAPACITY),
        _greens_by_flow(space, 24),
    ]
    return [genome_of(space, np.zeros(len(greens)), greens) for greens in choices]


def greens_by_theory(space: TimingSpace, capacity: float) -> list[Floats]:
    return [junction.best_alone() for junction in junctions_of(space, capacity)]


def own_family(space: TimingSpace) -> Family:
    """The scenario's own plan is coordinated where its signals have the same cycle."""
    cycles = [sum(signal.own_durations) for signal in space.signals]
    cycle = round(Counter(cycles).most_common(1)[0][0])
    rounds = [
        int(own == cycle and signal.allows(cycle)) for own, signal in zip(cycles, space.signals, strict=True)
    ]
    return Family(name="own", cycle=cycle, rounds=rounds) if sum(rounds) > 1 else Family()


def usual_cycle(space: TimingSpace, greens: Sequence[Floats]) -> float:
    """The cycle that is long enough for the signals that carry two thirds of the traffic."""
    cycles = [signal.fixed_seconds + one.sum() for signal, one in zip(space.signals, greens, strict=True)]
    weights = traffic_of(space).volume + 1e-9
    return float(np.quantile(cycles, 2 / 3, weights=weights, method="inverted_cdf"))


def coordinated_plan(
    space: TimingSpace, alone: Sequence[Floats], band: tuple[float, float], name: str, trust_greens: bool
) -> tuple[list[float], Family]:
    """The queue model's best plan with a common cycle in this band. Trusted greens are only stretched."""
    junctions = junctions_of(space, 1)
    # Even cycles, so that a quiet signal can go round twice.
    cycles = {max(2, 2 * round(cycle / 2)) for cycle in np.geomspace(*band, _CYCLES_PER_BAND)}
    cycles = _within_reach(cycles, junctions)
    drafts = (
        Coordination(junctions, traffic_of(space), cycle, alone, trust_greens).draft()
        for cycle in sorted(cycles)
    )
    best = min(drafts, key=Coordination.delay)
    best.refine(sweeps=4)
    family = (
        Family(name=name, cycle=best.cycle, rounds=best.rounds.tolist()) if best.rounds.any() else Family()
    )
    return genome_of(space, best.offsets, best.greens), family


def _within_reach(cycles: set[int], junctions: Sequence[Junction]) -> set[int]:
    """The user's limits may rule a whole band out, or allow only one odd cycle."""
    shortest = min(junction.timing.fixed_seconds + junction.timing.min_total for junction in junctions)
    longest = max(junction.timing.fixed_seconds + junction.timing.max_total for junction in junctions)
    return {max(2, round(min(max(cycle, shortest), longest))) for cycle in cycles}


def _greens_by_flow(space: TimingSpace, longest: float) -> list[Floats]:
    """Each green in proportion to the busiest movement that has right of way in it."""
    traffic, greens = traffic_of(space), []
    for signal, timing in enumerate(space.signals):
        movements = traffic.at[signal]
        per_lane = (traffic.vehicles / traffic.lanes)[movements, None] * traffic.right_of_way[signal]
        busiest = per_lane[:, timing.greens].max(axis=0, initial=0)
        greens.append(timing.fit(longest * busiest / max(busiest.max(), 1e-9)))
    return greens

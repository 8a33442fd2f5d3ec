"""The default search. A lease makes one plan from the latest results, so no worker waits for another."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import cast

import numpy as np
from pydantic import Field

from evoshared import limits
from evoshared.runs import Member, PoolShape
from evoworker.algorithms.base import Algorithm
from evoworker.algorithms.credit.breeding import Centre, weighed
from evoworker.algorithms.credit.family import Family, family_of
from evoworker.algorithms.credit.junction import CAREFUL, HOPEFUL
from evoworker.algorithms.credit.starts import coordinated_plan, own_family
from evoworker.algorithms.credit.traffic import traffic_of
from evoworker.spaces.base import Genome, Space
from evoworker.spaces.timing import TimingSpace
from evoworker.turn import Turn

#: The common cycles that the starts try, as multiples of the cycle that signals want alone.
BANDS = ((0.94, 1.22), (0.72, 0.94), (1.22, 1.6))
#: The part of the search in which signals are coordinated afresh, from the greens learned by then.
SECOND_WAVE = (0.28, 0.4)
#: After this part of the search, only the best family breeds.
RACE_END = 0.48
#: The noise at the start and at the end.
GREEN_NOISE, OFFSET_NOISE, CYCLE_NOISE = (0.22, 0.06), (0.35, 0.12), (0.07, 0.03)
#: Most plans keep their family's cycle, since a second more can put it out of step with the traffic.
CYCLE_CHANCE = 0.35
#: Delay trades against stops and the like mostly through the cycle, so a front is widened by stretching it.
STRETCH_CHANCE, STRETCH_NOISE = 0.3, 0.2


class CreditSearch(Algorithm):
    searches = TimingSpace
    source = "EvoPool, with starts after Webster (1958) and Robertson (1969)"

    several_objectives = True

    window: int | None = Field(None, ge=2, le=limits.MAX_COPIES, description="The latest plans that breed")

    def shape(self, space: Space, budget: int, workers: int) -> PoolShape:
        window = self.window or int(np.clip(max(3 * budget**0.5, workers), 24, 150))
        # Members only keep good plans safe, so there are enough for any worker that joins later.
        return PoolShape(
            population=self.population or max(256, 2 * workers), recent_copies=window, front_copies=20
        )

    def starts(self, space: Space, genomes: Sequence[Genome], budget: int) -> list[Member]:
        """A coordinated start is only a band of cycles here. Its worker runs the queue model."""
        space = cast(TimingSpace, space)
        own = space.own()
        members = [
            Member(genome=genome, state={"family": own_family(space).model_dump()} if genome == own else {})
            for position, genome in enumerate(genomes)
            if genome not in genomes[:position]
        ]
        if _can_coordinate(space):
            for position, (band, hopeful) in enumerate(itertools.product(BANDS, (False, True))):
                members.insert(round(1.6 * position), Member(state={"band": band, "hopeful": hopeful}))
        return members[: max(1, round(0.7 * budget))]

    def evolve(self, space: Space, turn: Turn) -> None:
        space, leased = cast(TimingSpace, space), turn.members[0]
        if leased.genome is not None and leased.objectives is None:
            genome, family = leased.genome, family_of(leased)
        elif "band" in leased.state or not turn.lease.recent:
            band = leased.state.get("band") or np.exp(turn.rng.normal(0, 0.3)) * np.array([0.9, 1.1])
            theory = HOPEFUL if leased.state.get("hopeful", turn.lease.number % 2) else CAREFUL
            genome, family = coordinated_plan(space, band, theory, f"theory {turn.lease.number}")
        else:
            genome, family = _next_plan(space, turn)
        genome, family = _untried(space, turn, genome, family)
        child = turn.evaluate(genome, {"family": family.model_dump(), "number": turn.lease.spent})
        if child.fitness <= leased.fitness:
            turn.members[0] = child if child.objectives else Member()

    def finalists(self, space: Space, members: Sequence[Member], count: int) -> list[Genome]:
        """The best family's centre, whose noise has averaged out, beside the best plans seen."""
        space = cast(TimingSpace, space)
        distinct = {
            (member.state.get("number", 0), member.fitness): member for member in members if member.objectives
        }
        ordered = [distinct[key] for key in sorted(distinct)]
        window = self.shape(space, ordered[-1].state.get("number", 0), 1).recent_copies
        leading = _families(ordered[-window:])[0]
        centres = [
            Centre(space, some).plan(np.random.default_rng(0))[0]
            for some in (leading, leading[len(leading) // 2 :])
        ]
        best = super().finalists(space, ordered, count)
        # The centre of a few plans is not to be trusted unseen.
        order = [centres[0], best[0]] if len(leading) >= 16 else [best[0], centres[0]]
        order += [*super().finalists(space, leading[len(leading) // 2 :], 1), centres[1], *best]
        return [genome for position, genome in enumerate(order) if genome not in order[:position]][:count]


def _can_coordinate(space: TimingSpace) -> bool:
    return bool(traffic_of(space).volume.any())


def _families(members: Sequence[Member]) -> list[list[Member]]:
    """The members by family, the family with the best plan first."""
    families = defaultdict(list)
    for member in members:
        families[family_of(member).name].append(member)
    return sorted(families.values(), key=lambda family: min(member.fitness for member in family))


def _next_plan(space: TimingSpace, turn: Turn) -> tuple[list[float], Family]:
    lease, rng = turn.lease, turn.rng
    noises = [
        start * (end / start) ** lease.progress for start, end in (GREEN_NOISE, OFFSET_NOISE, CYCLE_NOISE)
    ]
    beyond_delay = lease.front or lease.recent[-1].state.get("costs_hint")
    members = weighed([*lease.front, *lease.recent], rng) if beyond_delay else lease.recent
    families = _families(members)
    if SECOND_WAVE[0] <= lease.progress < SECOND_WAVE[1] and _can_coordinate(space):
        tried = sum(family_of(family[0]).name.startswith("learned") for family in families)
        if tried < len(BANDS):
            # Leases that run side by side would make the same plans from the same bands.
            band = np.exp(rng.normal(0, 0.05)) * np.array(BANDS[lease.spent % len(BANDS)])
            learned = Centre(space, members).greens()
            return coordinated_plan(space, band.tolist(), CAREFUL, f"learned {lease.number}", learned)
    if lease.front and rng.random() < STRETCH_CHANCE:
        leader = min(members, key=lambda member: member.fitness)
        return Centre(space, [leader]).plan(
            rng, noises[0] / 2, noises[1] / 2, STRETCH_NOISE, stretch_all=True
        )
    rival = lease.progress < RACE_END and len(families) > 1 and rng.random() < _rival_chance(families)
    if rng.random() > CYCLE_CHANCE:
        noises[2] = 0
    return Centre(space, families[int(rival)]).plan(rng, *noises)


def _untried(
    space: TimingSpace, turn: Turn, genome: list[float], family: Family
) -> tuple[list[float], Family]:
    """A plan that was just simulated teaches nothing, so a neighbour takes its place."""
    tried = [member.genome for member in turn.lease.recent]
    for _ in range(3):
        if genome in tried:
            twin = Member(genome=genome, objectives=[0], state={"family": family.model_dump()})
            genome, family = Centre(space, [twin]).plan(
                turn.rng, GREEN_NOISE[0], OFFSET_NOISE[0], STRETCH_NOISE
            )
    return genome, family


def _rival_chance(families: list[list[Member]]) -> float:
    """Even when the second family is level with the first, and slight once it is a tenth behind."""
    first, second = (min(member.fitness for member in family) for family in families[:2])
    return 0.5 * float(np.exp(-(((second - first) / (0.08 * abs(first) + 1e-12)) ** 2)))

"""Plans near a family's latest, with each signal the best of several draws by the learned response."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evoshared.runs import Member
from evoworker.algorithms.credit.breeding import BELOW_BOUND
from evoworker.algorithms.credit.family import Family, family_of
from evoworker.algorithms.credit.groups import random_group
from evoworker.algorithms.credit.plans import Plans, layout_of
from evoworker.algorithms.credit.response import Response
from evoworker.spaces.base import Floats
from evoworker.spaces.timing import TimingSpace

DRAWS = 16
#: How many of the family's latest plans the draws start from, beside their mean: at first, and in the end.
PARENTS = 8, 30
#: From this part of the search on, plans keep close to the best that is known.
SETTLING = 0.85
#: The shifts that are offered to each group of signals.
SHIFTS = 4
#: The spread in the logarithm of a draw's size, so that small and large steps are both on offer.
STEP_SPREAD = 0.5


@dataclass(frozen=True)
class Daring:
    #: Scales the doubt in the response. With none, the plan is the one that it expects to be best.
    boldness: float
    #: Standard deviations of a draw: of the greens' logarithms, of an angle, and of the cycle's logarithm.
    greens: float
    offset: float
    cycle: float
    #: The chance that a draw takes any offset at all. Half as often, it joins or leaves the common cycle.
    leap: float
    #: Whether a plan sets out from the parents' mean, or from the last of them.
    settled: bool

    @classmethod
    def at(cls, progress: float) -> "Daring":
        start, end = np.array([(1.5, 0.22, 0.7, 0.07), (0.8, 0.1, 0.25, 0.03)])
        sizes = start * (end / start) ** progress * np.interp(progress, (SETTLING, SETTLING + 0.03), (1, 0.4))
        boldness, greens, offset, cycle = sizes.tolist()
        return cls(boldness, greens, offset, cycle, 0.2 * max(0, 1 - progress / 0.7), progress > SETTLING)


SURE = Daring(boldness=0, greens=0.05, offset=0.1, cycle=0.02, leap=0, settled=True)


class Guide:
    #: How many groups of signals are offered a common shift.
    _groups = 8

    def __init__(
        self,
        space: TimingSpace,
        family: Sequence[Member],
        known: Sequence[Member],
        progress: float,
        rng: np.random.Generator,
    ) -> None:
        """Plans descend from the `family`, oldest first. The response learns from all that are `known`."""
        self._space, self._layout, self._rng = space, layout_of(space), rng
        self._response = self._learned(known)
        count = min(round(np.interp(progress, (0.6, 0.9), PARENTS)), max(PARENTS[0], len(family) // 2))
        parents = self._chosen(family, count)
        self._family = family_of(parents[-1])
        self._cycle = float(np.mean([family_of(member).cycle for member in parents]))
        plans = self._layout.plans(parents)
        at_bound = (plans.durations <= self._layout.shortest) & self._layout.is_green
        self._parents = Plans(plans.durations - BELOW_BOUND * at_bound, plans.angles, plans.rounds)
        self._mean = _mean(self._parents)
        self._last_parent = self._parents.pick(-1)

    def plan(self, daring: Daring, sweeps: int = 1) -> tuple[list[float], Family]:
        """Each sweep offers every signal new draws."""
        slopes = self._response.drawn(self._rng, daring.boldness)
        plan, cycle = self._mean if daring.settled else self._last_parent, self._cycle
        for sweep in range(sweeps):
            plan, cycle = self._on_best_cycle(plan, cycle, daring, slopes)
            offers = self._offers(plan, plan if sweep else self._some_parents(), round(cycle), daring)
            plan = self._best_shifted(self._best_by_signal(plan, offers, slopes), daring, slopes)
        return self._finished(plan, round(cycle))

    def centre(self) -> list[float]:
        """The mean of the parents, in which their noise has averaged out."""
        return self._layout.genome(self._layout.fitted(self._mean, self._possible(self._mean, self._cycle)))

    def _chosen(self, family: Sequence[Member], count: int) -> Sequence[Member]:
        """The parents, out of this many successive plans. A plan sets out from the last of them."""
        return family[-count:]

    def _learned(self, known: Sequence[Member]) -> Response:
        return Response(self._space, known, self._rng)

    def _finished(self, plan: Plans, cycle: int) -> tuple[list[float], Family]:
        family = Family(name=self._family.name, cycle=cycle, rounds=plan.rounds[0].tolist())
        return self._layout.genome(plan), family

    def _offers(self, plan: Plans, parents: Plans, cycle: int, daring: Daring) -> Plans:
        """The plan as it stands, and then draws near the parents."""
        draws = self._layout.rounded(self._layout.fitted(self._draws(parents, daring), cycle), self._rng)
        return draws.replacing(np.arange(DRAWS)[:, None] == 0, plan)

    def _on_best_cycle(self, plan: Plans, cycle: float, daring: Daring, slopes: Floats) -> tuple[Plans, int]:
        wanted = cycle * np.exp(daring.cycle * self._rng.normal() * np.array([0, 1, -1]))
        cycles = sorted({self._possible(plan, one) for one in wanted})
        options = [(self._layout.fitted(plan, one), one) for one in cycles]
        return min(options, key=lambda option: self._response.costs(option[0], slopes).sum())

    def _possible(self, plan: Plans, wanted: float) -> int:
        """A cycle near this one if every signal on the common cycle can keep it, and else the latest."""
        family = self._family.model_copy(update={"rounds": plan.rounds[0].tolist()})
        return family.with_cycle(self._space, wanted).cycle

    def _some_parents(self) -> Plans:
        shape = DRAWS, len(self._space.signals)
        parents = self._parents.pick(self._rng.integers(len(self._parents.angles), size=shape))
        return parents.replacing(self._rng.random(shape) < 0.5, self._mean)

    def _draws(self, parents: Plans, daring: Daring) -> Plans:
        rng, shape = self._rng, (DRAWS, len(self._space.signals))
        size, luck = np.exp(rng.normal(0, STEP_SPREAD, shape)), rng.random(shape)
        switches = rng.random(shape) < daring.leap / 2
        steps = rng.normal(0, daring.greens, (*shape, parents.durations.shape[-1])) * size[..., None]
        steps += (switches * rng.normal(0, 0.25, shape))[..., None]
        angles = parents.angles + size * rng.normal(0, daring.offset, shape)
        leaps = (luck < daring.leap) | switches
        return Plans(
            parents.durations * np.exp(steps),
            np.where(leaps, rng.uniform(0, 2 * np.pi, shape), angles),
            np.where(switches, parents.rounds == 0, parents.rounds),
        )

    def _best_by_signal(self, plan: Plans, draws: Plans, slopes: Floats) -> Plans:
        approaches = self._response.approaches
        for signals in self._rng.permutation(approaches.independent):
            tried = plan.replacing(signals, draws)
            plan = tried.pick(approaches.by_signal(self._response.costs(tried, slopes)).argmin(axis=0))
        return plan

    def _best_shifted(self, plan: Plans, daring: Daring, slopes: Floats) -> Plans:
        """One signal's offset retimes all its roads. A group's retimes only those that leave the group."""
        rng, count = self._rng, self._groups * SHIFTS
        groups = np.repeat([random_group(self._space, rng) for _ in range(self._groups)], SHIFTS, axis=0)
        leaps = (rng.random(count) < 3 * daring.leap) * rng.uniform(0, 2 * np.pi, count)
        shifts = groups * (rng.normal(0, 1.5 * daring.offset, count) + leaps)[:, None] * plan.rounds
        copies = plan.pick(np.zeros((count + 1, len(self._space.signals)), dtype=np.intp))
        tried = replace(copies, angles=np.vstack([plan.angles, plan.angles + shifts]))
        return tried.pick(self._response.costs(tried, slopes).sum(axis=1).argmin())


def _mean(plans: Plans) -> Plans:
    """For each signal, over the plans in which it goes round as often as in most."""
    usual = np.argmax([(plans.rounds == count).sum(axis=0) for count in range(3)], axis=0)
    weights = (plans.rounds == usual) / (plans.rounds == usual).sum(axis=0)
    durations = (plans.durations * weights[..., None]).sum(axis=0)
    angles = np.angle((np.exp(1j * plans.angles) * weights).sum(axis=0))
    return Plans(durations[None], angles[None], usual[None])

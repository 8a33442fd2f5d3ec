"""Plans for congested signals. Queues tie these together, so they move downhill all at once."""

from collections.abc import Sequence

import numpy as np

from evoshared.runs import Member
from evoworker.algorithms.credit.family import Family
from evoworker.algorithms.credit.flow.descent import descended
from evoworker.algorithms.credit.flow.response import FlowResponse
from evoworker.algorithms.credit.flow.stretches import last_good_stretch
from evoworker.algorithms.credit.guided import Daring, Guide
from evoworker.algorithms.credit.plans import Plans
from evoworker.spaces.base import Floats

#: The steps downhill of a bred plan, and their size as a share of the spread of drawn greens.
STEPS, STRIDE = 15, 0.06
#: A founder has further to go. Its stride is a share of the cycle.
FOUNDER_STEPS, FOUNDER_STRIDE = 45, 0.015
#: A descent follows every error in the slopes, where a draw meets only some.
BOLDNESS = 0.5


class FlowGuide(Guide):
    _response: FlowResponse
    #: Each shift on offer costs a run of the model.
    _groups = 4

    def plan(self, daring: Daring, sweeps: int = 1) -> tuple[list[float], Family]:
        slopes = self._response.drawn(self._rng, BOLDNESS * daring.boldness)
        plan = self._mean if daring.settled else self._last_parent
        plan, cycle = self._on_best_cycle(plan, self._cycle, daring, slopes)
        plan = self._best_shifted(self._on_own_cycles(plan, cycle, daring, slopes), daring, slopes)
        plan = descended(self._layout, self._response, slopes, plan, STEPS * sweeps, STRIDE * daring.greens)
        return self._finished(plan, cycle)

    def improved(self) -> list[float]:
        """The family's founder. From theory alone, it would lose against plans that have descended."""
        plan, slopes = self._layout.fitted(self._last_parent, self._family.cycle), self._response.likeliest
        plan = descended(self._layout, self._response, slopes, plan, FOUNDER_STEPS, FOUNDER_STRIDE)
        return self._layout.genome(plan)

    def _chosen(self, family: Sequence[Member], count: int) -> Sequence[Member]:
        """The better half, the best last. Only a simulation tells of a jam that the model cannot see."""
        if len(family) > count:
            simulated = np.array([sum(member.state["approach_costs"]) for member in family])
            # The response is free of a simulation's luck, and a simulation of the response's errors.
            family = family[last_good_stretch((self._response.expected(family) + simulated) / 2, count)]
        return sorted(family, key=lambda member: -member.fitness)[len(family) // 2 :]

    def _learned(self, known: Sequence[Member]) -> FlowResponse:
        return FlowResponse(self._space, known, self._rng)

    def _on_own_cycles(self, plan: Plans, cycle: int, daring: Daring, slopes: Floats) -> Plans:
        """A descent keeps every cycle, so some of the signals that have their own get draws instead."""
        approaches, is_free = self._response.approaches, plan.rounds[0] == 0
        plan = self._layout.rounded(plan, self._rng)
        sets = [signals for signals in approaches.independent & is_free if signals.any()]
        if not sets:
            return plan
        tried = plan.replacing(self._rng.choice(sets), self._offers(plan, plan, cycle, daring))
        costs = self._response.costs(tried, slopes)
        # Queues reach beyond the approaches that a signal bears on, so the mix may be worse as a whole.
        mixed = tried.pick(approaches.by_signal(costs).argmin(axis=0))
        totals = costs.sum(axis=1)
        return (
            mixed if self._response.costs(mixed, slopes).sum() < totals.min() else tried.pick(totals.argmin())
        )

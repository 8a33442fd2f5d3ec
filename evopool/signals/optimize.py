"""The main job: a fixed-time plan for a scenario."""

from collections.abc import Sequence
from pathlib import Path
from typing import Self

from evopool.job import Outputs
from evopool.signals.job import SignalJob
from evopool.signals.settings import signal_settings
from evoworker.algorithms.credit.starts import plans_from_demand
from evoworker.problems.signals.fixed_time import FixedTimeProblem
from evoworker.problems.signals.outputs import timings_csv
from evoworker.problems.signals.scenario import read_scenario
from evoworker.spaces.base import Genome
from evoworker.spaces.timing import TimingSpace


class OptimizeJob(SignalJob):
    problem_name = "signals"
    default_algorithm = "credit"
    signal_problem: FixedTimeProblem
    space: TimingSpace

    @classmethod
    def of(
        cls,
        scenario: Path,
        *,
        end: float | None = None,
        signals: Sequence[str] | None = None,
        objectives: Sequence[str] = ("delay",),
        weights: Sequence[float] | None = None,
        min_green: float | None = None,
        max_green: float | None = None,
        cycle: tuple[float, float] | None = None,
    ) -> Self:
        found = read_scenario(scenario, end)
        limits = {"min_green": min_green, "max_green": max_green, "cycle": cycle}
        return cls(
            found, signal_settings(found, objectives=objectives, weights=weights, signals=signals, **limits)
        )

    def start_genomes(self) -> list[Genome]:
        return [*plans_from_demand(self.space), self.space.own()]

    def own_plan_allowed(self) -> bool:
        return self.signal_problem.own_plan_within_limits

    def plan_outputs(self, genome: Genome | None) -> Outputs:
        return Outputs({}, {"timings.csv": timings_csv(self.signal_problem, genome)})

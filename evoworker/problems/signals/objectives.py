"""What a plan is judged by. Lower is better. A new objective needs a function and a line in the table."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from evoshared.errors import InputError
from evoworker.problems.signals.programs import Program
from evoworker.problems.signals.results import Trips


@dataclass(frozen=True)
class Simulated:
    trips: Trips
    end: float
    #: The program of every signal. It is read only on request.
    programs: Callable[[], Iterable[Program]]


@dataclass(frozen=True)
class Objective:
    score: Callable[[Simulated], float]
    #: The simulation seed, where the objective is defined on one.
    seed: int | None = None


def delay(simulated: Simulated) -> float:
    """The mean seconds lost by a vehicle or a pedestrian, the wait to enter the network included."""
    trips = simulated.trips
    return float(trips.lost.sum() + trips.pedestrian_loss.sum()) / trips.road_users


def segredo(simulated: Simulated) -> float:
    """The fitness of Segredo, Luque, Segura and Alba (2019), as their code computes it."""
    trips, arrived = simulated.trips, int(simulated.trips.arrived.sum())
    travelled = float((trips.duration + trips.waiting)[trips.arrived].sum())
    green_share = sum(
        phase.duration * len(phase.links()) / max(1, phase.state.count("r"))
        for program in simulated.programs()
        for phase in program.phases
    )
    return (travelled + (len(trips.ids) - arrived) * simulated.end) / (arrived**2 + green_share or 1)


OBJECTIVES = {
    "delay": Objective(delay),
    "segredo": Objective(segredo, seed=23432),
}


def chosen_objectives(names: Sequence[str]) -> dict[str, Objective]:
    for name in names:
        if name not in OBJECTIVES:
            raise InputError(f"There is no objective called {name!r}. Choose from: {', '.join(OBJECTIVES)}.")
        if names.count(name) > 1:
            raise InputError(f"The objective {name!r} is given twice. Name each once.")
    return {name: OBJECTIVES[name] for name in names}

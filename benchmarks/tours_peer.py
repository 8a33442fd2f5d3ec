"""pymoo's NSGA-II on tours, with pymoo's own operators for permutations."""

import time
from typing import NamedTuple

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling


class Step(NamedTuple):
    evaluations: int
    seconds: float
    hypervolume: float


class Tours(Problem):
    """It keeps every undominated point that it has seen, as EvoPool's archive does."""

    def __init__(self, costs: list[np.ndarray]) -> None:
        size = len(costs[0])
        super().__init__(n_var=size, n_obj=len(costs), xl=0, xu=size - 1, vtype=int)
        self._costs = costs
        self.front = np.empty((0, len(costs)))

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: object, **kwargs: object) -> None:
        out["F"] = np.column_stack([table[x, np.roll(x, 1, axis=1)].sum(axis=1) for table in self._costs])
        self.front = moocore.filter_dominated(np.vstack([self.front, out["F"]]))


def nsga2_progress(
    costs: list[np.ndarray], reference: list[float], evaluations: int, seconds: float, seed: int
) -> list[Step]:
    """A step for each generation, until both the evaluations and the CPU seconds are spent."""
    problem, steps = Tours(costs), [Step(0, 0, 0)]
    search = NSGA2(
        sampling=PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation()
    )
    search.setup(problem, termination=NoTermination(), seed=seed)
    began = time.process_time()
    while steps[-1].evaluations < evaluations or steps[-1].seconds < seconds:
        search.next()
        volume = moocore.hypervolume(problem.front, ref=reference)
        steps.append(Step(search.evaluator.n_eval, time.process_time() - began, volume))
    return steps

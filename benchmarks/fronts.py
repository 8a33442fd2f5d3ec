"""FT1 to FT6 beside pymoo's NSGA-II, and the surrogate search on Branin."""

import argparse
import sys
from statistics import fmean

import numpy as np
from compared import compared
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from evopool.comparison.yardstick import Yardstick
from evoworker.problems.standard import FUNCTIONS, StandardFunction

ALGORITHMS = ["nsga2", "borcga-bopso", "borcga-bopso:walls=clip"]
LEAST_RATIO = 0.98
BRANIN_MINIMUM, BRANIN_GAP = 0.397887, 0.01


class PymooProblem(Problem):
    def __init__(self, function: StandardFunction) -> None:
        space = function.space()
        super().__init__(n_var=space.size, n_obj=2, xl=space.lower, xu=space.upper)
        self._values = function.values

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = np.column_stack(self._values(x.T))


def pymoo_hypervolume(function: StandardFunction, evals: int, runs: int) -> float:
    yardstick = Yardstick([], function.front())
    results = [
        minimize(PymooProblem(function), NSGA2(), ("n_eval", evals), seed=seed) for seed in range(runs)
    ]
    return fmean(yardstick.hypervolume(result.F) for result in results)


def fronts(evals: int, runs: int) -> bool:
    print(f"| | pymoo's hypervolume | {' | '.join(ALGORITHMS)} |\n|---|---|{'---|' * len(ALGORITHMS)}")
    met = True
    for name in (f"ft{number}" for number in range(1, 7)):
        flags = "--algorithm", ",".join(ALGORITHMS), "--evals", evals, "--runs", runs, "--workers", 2
        ours = {row["algorithm"]: row["mean"] for row in compared(f"{name}-{evals}", name, *flags)["table"]}
        peer = pymoo_hypervolume(FUNCTIONS[name], evals, runs)
        cells = [f"{ours[label] / peer:.1%}" if peer else f"{ours[label]:.4f}" for label in ALGORITHMS]
        print(f"| {name.upper()} | {peer:.4f} | {' | '.join(cells)} |", flush=True)
        met &= ours["nsga2"] >= LEAST_RATIO * peer
    return met


def branin() -> bool:
    flags = "--algorithm", "surrogate,ga", "--evals", 50, "--runs", 10, "--workers", 2
    rows = {row["algorithm"]: row for row in compared("branin", "branin", *flags)["table"]}
    for label, row in rows.items():
        median, worst = (row[key] - BRANIN_MINIMUM for key in ("median", "worst"))
        print(f"{label} on Branin ends above the minimum by {median:.2g} (median) and {worst:.2g} (worst).")
    return bool(rows["surrogate"]["worst"] < BRANIN_MINIMUM + BRANIN_GAP)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evals", type=int, default=10_000)
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    if not all([fronts(arguments.evals, arguments.runs), branin()]):
        sys.exit("A target was missed.")

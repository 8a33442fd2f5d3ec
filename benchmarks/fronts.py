"""FT1 to FT6 beside pymoo's NSGA-II, and the surrogate search on Branin."""

import argparse
import sys

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from benchmarks.compared import compared
from benchmarks.markdown import print_header, print_row
from evopool.comparison.yardstick import Yardstick
from evoworker.algorithms.ranking import crowding_distances
from evoworker.problems.standard import FUNCTIONS, StandardFunction

ALGORITHMS = ["nsga2", "borcga-bopso", "borcga-bopso:walls=clip"]
#: The last algorithm runs from so many variables on, where a particle seldom stays inside the box.
MANY_VARIABLES = 10
FRONTS = [f"ft{number}" for number in range(1, 7)]
LEAST_RATIO = 0.98
#: The points of the store's front, and of pymoo's population.
ARCHIVE = 100
BRANIN_MINIMUM, BRANIN_GAP = 0.397887, 0.01


class PymooProblem(Problem):
    def __init__(self, function: StandardFunction) -> None:
        space = function.space()
        super().__init__(n_var=space.size, n_obj=2, xl=space.lower, xu=space.upper)
        self._values = function.values
        self.seen: list[np.ndarray] = []

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: object, **kwargs: object) -> None:
        out["F"] = np.column_stack(self._values(x.T))
        self.seen.append(out["F"])


def archive_of(points: np.ndarray) -> np.ndarray:
    """What the store would keep of these evaluations, so that pymoo is scored on an archive too."""
    kept = points[:1]
    for point in points:
        if not (kept <= point).all(axis=1).any():
            kept = np.vstack([kept[~(point <= kept).all(axis=1)], point])
            if len(kept) > ARCHIVE:
                kept = np.delete(kept, crowding_distances(kept).argmin(), axis=0)
    return kept


def pymoo_hypervolumes(function: StandardFunction, yardstick: Yardstick, evals: int, runs: int) -> np.ndarray:
    """The means over the runs, of the last population and of the archive."""
    volumes = []
    for seed in range(runs):
        problem = PymooProblem(function)
        last = minimize(problem, NSGA2(), ("n_eval", evals), seed=seed).F
        volumes.append(
            [yardstick.hypervolume(front) for front in (last, archive_of(np.vstack(problem.seen)))]
        )
    return np.mean(volumes, axis=0)


def fronts(names: list[str], evals: int, runs: int) -> bool:
    print("Hypervolume as a share of the true front's:")
    print_header("", "pymoo, last population", "pymoo, archive", *ALGORITHMS, "nsga2 / pymoo's better")
    met = True
    for name in names:
        labels = ALGORITHMS if len(FUNCTIONS[name].box) >= MANY_VARIABLES else ALGORITHMS[:-1]
        flags = "--algorithm", ",".join(labels), "--evals", evals, "--runs", runs, "--workers", 2
        ours = {row["algorithm"]: row["mean"] for row in compared(f"{name}-{evals}", name, *flags)["table"]}
        true_front = FUNCTIONS[name].front()
        yardstick = Yardstick([], true_front)
        whole = yardstick.hypervolume(true_front)
        peer = pymoo_hypervolumes(FUNCTIONS[name], yardstick, evals, runs)
        cells = [f"{volume / whole:.1%}" for volume in (*peer, *map(ours.get, labels))]
        cells += [""] * (len(ALGORITHMS) - len(labels))
        ratio = f"{ours['nsga2'] / peer.max():.1%}" if peer.max() else "none"
        print_row(name.upper(), *cells, ratio)
        met &= ours["nsga2"] >= LEAST_RATIO * peer.max()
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
    parser.add_argument("--only", nargs="+", choices=[*FRONTS, "branin"], default=[*FRONTS, "branin"])
    parser.add_argument("--evals", type=int, default=10_000)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    met = fronts([name for name in FRONTS if name in arguments.only], arguments.evals, arguments.runs)
    if "branin" in arguments.only:
        met &= branin()
    if not met:
        sys.exit("A target was missed.")

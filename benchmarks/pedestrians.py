"""Vehicle against pedestrian outflow on a 3x3 grid: fixed plans, FCA-DBSCAN and evopool control."""

import argparse
import json
import shutil
import subprocess
import sys
from pathlib import Path

import moocore
import numpy as np

from benchmarks.compared import compared, validated_points
from benchmarks.markdown import print_header, print_row
from benchmarks.refereed import WORK

OUTFLOWS = ["--objective", "vehicle_outflow,pedestrian_outflow"]
COLUMNS = {
    "vehicle_outflow": "Vehicle outflow",
    "pedestrian_outflow": "Pedestrian outflow",
    "vehicle_delay": "Vehicle delay (s)",
    "pedestrian_delay": "Pedestrian delay (s)",
}


def evopool(*arguments: object) -> str:
    command = [sys.executable, "-m", "evopool", *map(str, arguments)]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def searched(out: Path, *arguments: object) -> dict:
    """The result of a search. A finished run is kept, and a broken-off one resumed."""
    evopool(*arguments, "--out", out, "--resume")
    return json.loads((out / "result.json").read_text())


def print_figures(name: str, figures: dict) -> None:
    print_row(name, *(f"{figures[one]:.1f}" if one in figures else "" for one in COLUMNS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evals", type=int, default=60)
    parser.add_argument("--duration", type=int, default=400)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--again", action="store_true", help="discard earlier runs")
    options = parser.parse_args()

    folder = WORK / f"pedestrians-{options.duration}-{options.evals}-{options.seed}"
    if options.again:
        for earlier in folder, WORK / f"compare-{folder.name}":
            shutil.rmtree(earlier, ignore_errors=True)
    config = folder / "grid.sumocfg"
    if not config.exists():
        evopool(
            "grid",
            "3x3",
            "--load=rush-hour",
            "--pedestrians",
            "--duration",
            options.duration,
            "--out",
            folder,
        )
    budget = ["--evals", options.evals, "--seed", options.seed]

    print_header("Signals", *COLUMNS.values())
    result = searched(folder / "greens", "optimize", config, *OUTFLOWS, *budget)
    for point in result["front"]:
        print_figures("Fixed plans", point)

    # `optimize` would leave out every point that the grid's own plan beats.
    flags = "--encoding", "fca-dbscan", "--algorithm", "nsga2", "--runs", 1, *OUTFLOWS, *budget
    points = validated_points(compared(folder.name, config, *flags))["nsga2"]
    for vehicles, people in sorted(-moocore.filter_dominated(np.array(points)), key=tuple):
        print_figures("FCA-DBSCAN", {"vehicle_outflow": vehicles, "pedestrian_outflow": people})

    # Rules are evolved for one objective, the delay of all road users, and scored on the fronts' seeds.
    searched(folder / "control", "control", config, *budget)
    seeds = ",".join(map(str, result["baseline"]["seeds"]))
    plan = folder / "control" / "plan.add.xml"
    scored = json.loads(evopool("evaluate", config, plan, *OUTFLOWS, "--seeds", seeds, "--json"))
    print_figures("`evopool control`", scored["plan"])
    print_figures("The grid's own plan", scored["baseline"])


if __name__ == "__main__":
    main()

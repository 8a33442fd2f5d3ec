"""Controllers from `evopool control`, against each scenario's own plan, scored by the referee.

python -m benchmarks.controllers [SCENARIO ...] [--evals 300] [--seed 0] [--again]
"""

import argparse
import json
import shutil
import subprocess
import sys
from typing import Any

from benchmarks.markdown import print_header, print_row
from benchmarks.refereed import WORK, Case, command_line, referee, require_shared

#: The most that a controller of 300 evaluations may score, as a share of the scenario's own plan.
TARGETS = {
    Case("cologne1"): 18 / 42.4,
    Case("cologne8"): 22 / 48.9,
    Case("ingolstadt1"): 16 / 29.6,
    Case("ingolstadt7"): 31 / 121.9,
}


def refereed_run(case: Case, evals: int, seed: int, again: bool) -> dict[str, Any]:
    """The referee's scores. A finished run is kept, and a broken-off one resumed."""
    out = WORK / f"control-{case.name}-{evals}-{seed}"
    scores = out / "referee.json"
    if again:
        shutil.rmtree(out, ignore_errors=True)
    if not scores.exists():
        arguments = "--evals", evals, "--seed", seed, "--out", out, "--resume"
        subprocess.run(command_line("control", case, *arguments), stdout=sys.stderr, check=True)
        scores.write_text(json.dumps(referee(case, out / "plan.add.xml")))
    return json.loads(scores.read_text())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*")
    parser.add_argument("--evals", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--again", action="store_true", help="discard earlier runs")
    options = parser.parse_args()
    if unknown := set(options.scenarios) - {case.name for case in TARGETS}:
        parser.error(f"unknown scenarios: {', '.join(unknown)}")
    require_shared()

    print_header("Scenario", "Own plan", "EvoPool", "Ratio", "Target", "Unsafe", "Met")
    missed = False
    for case, target in TARGETS.items():
        if case.name in (options.scenarios or [case.name]):
            scores = refereed_run(case, options.evals, options.seed, options.again)
            own, plan = scores["own"][case.objective], scores["plan"][case.objective]
            met = plan / own <= target and not scores["unsafe"]
            missed |= not met
            ratios = f"{plan / own:.3f}", f"{target:.3f}"
            print_row(case.name, own, plan, *ratios, len(scores["unsafe"]), "yes" if met else "NO")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

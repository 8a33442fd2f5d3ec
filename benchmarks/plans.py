"""Fixed-time plans from `evopool optimize`, against each scenario's own plan, scored by the referee.

python benchmarks/plans.py [SCENARIO ...] [--evals 200] [--seed 0] [--again]
"""

import argparse
import sys

from refereed import Case, refereed_run, require_shared

#: The most that a plan of 200 evaluations may score, as a share of the scenario's own plan.
TARGETS = {
    Case("cologne1"): 40 / 42.4,
    Case("cologne8"): 37 / 48.9,
    Case("ingolstadt1"): 20 / 29.6,
    Case("ingolstadt7"): 45 / 121.9,
    Case("pasubio", end=1800): 0.95,
    Case("paris", objective="segredo"): 0.70 / 0.966,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*")
    parser.add_argument("--evals", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--again", action="store_true", help="discard earlier runs")
    options = parser.parse_args()
    if unknown := set(options.scenarios) - {case.name for case in TARGETS}:
        parser.error(f"unknown scenarios: {', '.join(unknown)}")
    require_shared()

    print("| Scenario | Own plan | EvoPool | Ratio | Target | Unsafe | Met |\n|---|--:|--:|--:|--:|--:|---|")
    missed = False
    for case, target in TARGETS.items():
        if case.name in (options.scenarios or [case.name]):
            _, scores = refereed_run("optimize", case, options.evals, options.seed, options.again)
            own, plan = scores["own"][case.objective], scores["plan"][case.objective]
            met = plan / own <= target and not scores["unsafe"]
            missed |= not met
            ratios = f"{plan / own:.3f}", f"{target:.3f}"
            cells = case.name, own, plan, *ratios, len(scores["unsafe"]), "yes" if met else "NO"
            print("|", " | ".join(map(str, cells)), "|", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

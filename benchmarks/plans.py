"""Fixed-time plans from `evopool optimize`, against each scenario's own plan, scored by the referee.

python benchmarks/plans.py [SCENARIO ...] [--evals 200] [--seed 0] [--again]
"""

import sys

from refereed import Case, report

#: The most that a plan of 200 evaluations may score, as a share of the scenario's own plan.
TARGETS = {
    Case("cologne1"): 40 / 42.4,
    Case("cologne8"): 37 / 48.9,
    Case("ingolstadt1"): 20 / 29.6,
    Case("ingolstadt7"): 45 / 121.9,
    Case("pasubio", end=1800): 0.95,
    Case("paris", objective="segredo"): 0.70 / 0.966,
}

if __name__ == "__main__":
    sys.exit(report("optimize", TARGETS, 200, __doc__))

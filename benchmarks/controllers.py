"""Controllers from `evopool control`, against each scenario's own plan, scored by the referee.

python benchmarks/controllers.py [SCENARIO ...] [--evals 300] [--seed 0] [--again]
"""

import sys

from refereed import Case, report

#: The most that a controller of 300 evaluations may score, as a share of the scenario's own plan.
TARGETS = {
    Case("cologne1"): 18 / 42.4,
    Case("cologne8"): 22 / 48.9,
    Case("ingolstadt1"): 16 / 29.6,
    Case("ingolstadt7"): 31 / 121.9,
}

if __name__ == "__main__":
    sys.exit(report("control", TARGETS, 300, __doc__))

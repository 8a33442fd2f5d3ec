"""How a signal run's simulations are divided among its survey, search, selection and validation."""

from dataclasses import dataclass

#: A survey, one plan, and two seeds for each of before and after.
LEAST_EVALS = 6

#: From this budget up: the validation seeds, and the (finalists, seeds) of each round of selection.
_SPLITS = (
    (0, 2, ()),
    (30, 3, ((2, 1),)),
    (60, 3, ((3, 2),)),
    (120, 5, ((4, 2), (2, 2))),
    (400, 6, ((6, 2), (3, 2), (2, 3))),
    (1000, 10, ((8, 3), (4, 4), (2, 6))),
)


@dataclass(frozen=True)
class Split:
    validation_seeds: int
    rounds: tuple[tuple[int, int], ...]

    @property
    def finalists(self) -> int:
        return self.rounds[0][0] if self.rounds else 1

    @property
    def reserve(self) -> int:
        """Every simulation outside the search."""
        return 1 + 2 * self.validation_seeds + sum(plans * seeds for plans, seeds in self.rounds)

    def closing_steps(self, workers: int) -> int:
        """How many simulations in a row each worker makes after the search."""
        batches = [*(plans * seeds for plans, seeds in self.rounds), self.validation_seeds]
        return sum(-(-batch // workers) for batch in batches)


def split_budget(evaluations: int, one_seed: bool) -> Split:
    """An objective that is defined on one seed has no noise, so each finalist is simulated once."""
    _, seeds, rounds = max(row for row in _SPLITS if row[0] <= evaluations)
    return Split(seeds, ((rounds[0][0], 1),) if one_seed and rounds else rounds)

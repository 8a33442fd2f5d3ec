"""Whether one algorithm beats another, by the procedure of Segredo et al. (2019)."""

import statistics
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

ALPHA = 0.01
#: Shapiro-Wilk needs this many.
LEAST_RUNS = 3


@dataclass(frozen=True)
class Difference:
    test: str
    p: float
    #: 0 or 1 for the sample that is significantly lower.
    winner: int | None


def difference(first: Sequence[float], second: Sequence[float]) -> Difference:
    test, p = _tested(first, second)
    lower = [
        statistics.fmean(one) < statistics.fmean(other) and statistics.median(one) < statistics.median(other)
        for one, other in ((first, second), (second, first))
    ]
    return Difference(test, p, lower.index(True) if p < ALPHA and any(lower) else None)


def _tested(*samples: Sequence[float]) -> tuple[str, float]:
    from scipy import stats

    if len({value for sample in samples for value in sample}) == 1:
        return "Kruskal-Wallis", 1
    with warnings.catch_warnings(action="ignore"):  # Runs that all but agree make scipy warn of rounding.
        if not all(len(set(sample)) > 1 and stats.shapiro(sample).pvalue >= ALPHA for sample in samples):
            return "Kruskal-Wallis", float(stats.kruskal(*samples).pvalue)
        if stats.levene(*samples).pvalue >= ALPHA:
            return "ANOVA", float(stats.f_oneway(*samples).pvalue)
        return "Welch", float(stats.ttest_ind(*samples, equal_var=False).pvalue)

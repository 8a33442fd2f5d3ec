"""Which plan a run hands over, and what may honestly be said of it."""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from evopool.signals.scores import figures, gain, score
from evoshared.runs import Json, Member, TrialResult
from evoworker.spaces.base import Genome

SURVEY = "survey"
BEFORE, AFTER, FINALIST = "before", "after", "finalist"


@dataclass(frozen=True)
class Verdict:
    #: None is the scenario's own plan.
    genome: Genome | None
    result: Json


def ranked_finalists(results: Iterable[TrialResult]) -> list[tuple[int, Genome]]:
    """Each finalist's number and genome: those that lasted the most rounds first, then by mean score."""
    by_number: dict[int, list[TrialResult]] = defaultdict(list)
    for result in results:
        by_number[int(result.name.split()[1])].append(result)
    order = sorted(
        by_number, key=lambda n: (-len(by_number[n]), statistics.fmean(map(score, by_number[n])), n)
    )
    return [(number, by_number[number][0].genome) for number in order]


def judge(
    results: Sequence[TrialResult],
    best: Member | None,
    objectives: Sequence[str],
    finished: bool,
    own_allowed: bool,
) -> Verdict:
    """`own_allowed` is false where the scenario's own plan breaks the user's limits."""
    before, after = (
        sorted((result for result in results if result.name.startswith(kind)), key=lambda result: result.seed)
        for kind in (BEFORE, AFTER)
    )
    before = [result for result in before if result.objectives]
    if finished and before and after:
        return _validated(before, after, objectives, own_allowed)
    return _unvalidated(
        before + [r for r in results if r.name == SURVEY and r.objectives], best, objectives, own_allowed
    )


def _validated(
    before: list[TrialResult], after: list[TrialResult], objectives: Sequence[str], own_allowed: bool
) -> Verdict:
    after = [result for result in after if result.seed in {old.seed for old in before}]
    own = figures(before, objectives)
    result: Json = {"validated": True, "improved": False, "own_plan_kept": True, "baseline": own, "best": own}
    if crashed := [result for result in after if not result.objectives]:
        return Verdict(None, result | {"gain": None, "winner_error": crashed[0].error})
    change = gain(before, after)
    if change["mean"] > 0 or not own_allowed:
        changed = {"improved": change["mean"] > 0, "own_plan_kept": False, "best": figures(after, objectives)}
        return Verdict(after[0].genome, result | changed | {"gain": change})
    return Verdict(None, result | {"gain": None, "runner_up": figures(after, objectives)})


def _unvalidated(
    own: list[TrialResult], best: Member | None, objectives: Sequence[str], own_allowed: bool
) -> Verdict:
    """The search's best plan, with the flattering figure of the one seed on which it won."""
    baseline = figures(own, objectives) if own else {"delay": None}
    improved = bool(best and own and best.fitness < statistics.fmean(map(score, own)))
    result: Json = {"validated": False, "improved": improved, "baseline": baseline, "gain": None}
    if best is None or (own_allowed and not improved):
        return Verdict(None, result | {"own_plan_kept": True, "best": baseline})
    found = dict(zip(objectives, best.objectives or [], strict=True)) | {"delay": best.state.get("delay")}
    return Verdict(
        best.genome, result | {"own_plan_kept": False, "best": found | {"seeds": [best.state.get("seed")]}}
    )

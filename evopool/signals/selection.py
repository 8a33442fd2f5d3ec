"""Choosing, once the search is over, the plans that go on to validation."""

import statistics
from collections.abc import Sequence

import numpy as np

from evopool.signals.budget import Split
from evopool.signals.scores import score
from evopool.signals.trials import FINALIST, by_plan, trials_of
from evopool.steering import Steering
from evoshared.runs import Member, TrialResult
from evoworker.algorithms import load_algorithm
from evoworker.seeds import selection_seed
from evoworker.spaces.base import Genome, Space

#: Seeds for empty places are numbered apart, so that they leave the later rounds' seeds as they are.
_SPARE_SEEDS = 100


def chosen_plans(run: Steering, space: Space, split: Split, fixed_seed: int | None) -> list[Genome]:
    """The winner, or the points of a front with the best compromise first."""
    client = run.client
    best = client.best(run.id)
    assert best, "a search with no success fails its run"
    members = [best, *client.front(run.id), *client.members(run.id), *client.recent(run.id)]
    if len(run.spec.objectives) > 1:
        return [member.genome for member in spread_front(members, split.plans)]
    if fixed_seed is not None and not split.rounds:
        return [best.genome]
    count = split.rounds[0][0] if split.rounds else 1
    return [_race(run, load_algorithm(run.algorithm).finalists(space, members, count), split, fixed_seed)]


def _race(run: Steering, finalists: Sequence[Genome], split: Split, fixed_seed: int | None) -> Genome:
    """On seeds that the search did not use, since its best figure is partly luck."""
    field, used = list(range(len(finalists))), 0
    results: list[TrialResult] = []
    for plans, count in split.rounds:
        # A small population has fewer finalists than the round has places, so each gets more seeds.
        more = plans * count // len(field) - count if 1 < len(field) < plans else 0
        numbers = [*range(used, used + count), *(_SPARE_SEEDS * (used + 1) + spare for spare in range(more))]
        fresh = [selection_seed(run.spec.seed, number) for number in numbers]
        seeds, used, field = fresh if fixed_seed is None else [fixed_seed], used + count, field[:plans]
        results += run.trials([t for n in field for t in trials_of(FINALIST, n, finalists[n], seeds)])
        means = {
            number: statistics.fmean(map(score, own)) for number, own in by_plan(results, FINALIST).items()
        }
        field.sort(key=means.__getitem__)
    return finalists[field[0]]


def spread_front(members: Sequence[Member], count: int) -> list[Member]:
    """Members spread over the front, nearest the ideal point first.

    A short front is filled up from the layers behind it, since noise may have put a good plan there.
    """
    import moocore

    distinct = list({repr(member.genome): member for member in members[::-1] if member.objectives}.values())
    points = np.array([member.objectives for member in distinct])
    layers = moocore.pareto_rank(points)
    front = points[layers == layers.min()]
    span = np.ptp(front, axis=0)
    scaled = (points - front.min(axis=0)) / np.where(span > 0, span, np.abs(front[0]) + 1e-12)
    from_ideal = np.linalg.norm(scaled, axis=1)
    chosen = [int(np.lexsort((from_ideal, layers))[0])]
    room = np.full(len(points), np.inf)
    while len(chosen) < min(count, len(points)):
        room = np.minimum(room, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
        chosen.append(next(int(n) for n in np.lexsort((-room, layers)) if n not in chosen))
    return [distinct[n] for n in sorted(chosen, key=lambda n: (layers[n], from_ideal[n]))]

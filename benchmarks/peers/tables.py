"""The tables of the benchmarks' page and the README. No verdict is given until all its runs are in."""

import re
from collections.abc import Iterator

from benchmarks.markdown import Row, table
from benchmarks.peers.records import Records, Standing
from benchmarks.peers.schedule import (
    CONTESTS,
    CROWDED,
    EVOPOOL,
    FIXED_PEERS,
    LONG_BUDGET,
    METHODS,
    MOST_CROWDING_LOSS,
    OWN,
    SEARCHING_PEERS,
    SHORT_BUDGET,
    TARGETS,
)
from benchmarks.refereed import CASES

MET, MISSED, OPEN, NOT_RUN = "yes", "**no**", "open", "not run"
_PEERS = FIXED_PEERS | SEARCHING_PEERS
_HEADLINES = {
    "cologne8": "Cologne, 8 signals: seconds of delay per vehicle",
    "ingolstadt7": "Ingolstadt, 7 signals: the same",
    "pasubio": "Bologna, 8 signals with the city's real programs: the same",
    "paris": "Paris, 70 signals: the fitness f of Segredo et al.",
    "berlin": "Berlin, 97 signals: f",
}


def headline_rows(records: Records) -> Iterator[Row]:
    yield "Scenario", "Own plan", "EvoPool", "Simulations"
    for scenario, title in _HEADLINES.items():
        if (budget := CONTESTS[scenario].budget) in records.budgets(scenario, EVOPOOL):
            cells = (_cell(records.standing(scenario, method, budget)) for method in (OWN, EVOPOOL))
            yield title, *cells, f"{budget:,}"


def target_rows(records: Records) -> Iterator[Row]:
    yield "Scenario", "Simulations", "At most", "EvoPool", "Met"
    for scenario, budget, most, relative in TARGETS:
        ours, own = records.standing(scenario, EVOPOOL, budget), records.standing(scenario, OWN)
        verdict = OPEN
        if ours.complete and (own.complete or not relative):
            verdict = _verdict(ours, most * own.score if relative else most)
        limit = f"{1 - most:.0%} under its own plan" if relative else f"{most:g}"
        yield label(scenario), f"{budget:,}", limit, _cell(ours), verdict


def score_rows(records: Records) -> Iterator[Row]:
    methods = [*_PEERS, EVOPOOL]
    yield "Scenario", "Simulations", *(METHODS[method] for method in methods)
    for scenario, budget in _contests(records):
        cells = (_cell(records.standing(scenario, method, budget)) for method in methods)
        yield label(scenario), f"{budget:,}", *cells


def saving_rows(records: Records) -> Iterator[Row]:
    yield "Scenario", "Peers' simulations", "Best peer", "EvoPool's simulations", "EvoPool", "Met"
    for scenario, budget in _contests(records):
        fewer = CONTESTS[scenario].budget_to_match(budget)
        ours = records.standing(scenario, EVOPOOL, fewer)
        peers = [records.standing(scenario, method, budget) for method in _PEERS]
        best = min((peer for peer in peers if peer.records), key=lambda peer: peer.score, default=None)
        all_in = all(peer.complete for peer in peers)
        rival = f"{_cell(best)}, {METHODS[best.method]}{'' if all_in else ', so far'}" if best else NOT_RUN
        verdict = _verdict(ours, best.score) if best and all_in and ours.complete else OPEN
        yield label(scenario), f"{budget:,}", rival, f"{fewer:,}", _cell(ours), verdict


def range_rows(records: Records) -> Iterator[Row]:
    """Even the short budget must beat the own plan, and the long one may not lose to the contest's."""
    yield "Scenario", "Simulations", "EvoPool", "To beat", "Met"
    for budget in SHORT_BUDGET, LONG_BUDGET:
        for scenario, contest in CONTESTS.items():
            if budget == SHORT_BUDGET:
                rival, name = records.standing(scenario, OWN), "own plan"
            elif contest.long:
                rival, name = records.standing(scenario, EVOPOOL, contest.budget), f"with {contest.budget:,}"
            else:
                continue
            ours = records.standing(scenario, EVOPOOL, budget)
            verdict = _verdict(ours, rival.score) if ours.complete and rival.complete else OPEN
            yield label(scenario), f"{budget:,}", _cell(ours), f"{_cell(rival)}, {name}", verdict


def crowding_rows(records: Records) -> Iterator[Row]:
    yield "Scenario", "Simulations", "2 workers", "32 workers", "Change", "Met"
    for scenario, contest in CONTESTS.items():
        for budget in (
            sorted(records.budgets(scenario, CROWDED) | {contest.budget}) if contest.crowded else ()
        ):
            two, many = (records.standing(scenario, method, budget) for method in (EVOPOOL, CROWDED))
            change = f"{many.score / two.score - 1:+.1%}" if two.records and many.records else ""
            all_in = two.complete and many.complete
            verdict = _verdict(many, two.score * (1 + MOST_CROWDING_LOSS)) if all_in else OPEN
            yield label(scenario), f"{budget:,}", _cell(two), _cell(many), change, verdict


TABLES = {
    "headline": headline_rows,
    "targets": target_rows,
    "scores": score_rows,
    "saving": saving_rows,
    "range": range_rows,
    "crowding": crowding_rows,
}


def with_tables(page: str, records: Records) -> str:
    """The page, with each table written anew between <!-- NAME --> and <!-- end -->."""

    def filled(marked: re.Match[str]) -> str:
        return f"<!-- {marked[1]} -->\n\n{table(list(TABLES[marked[1]](records)))}\n\n<!-- end -->"

    return re.sub(rf"<!-- ({'|'.join(TABLES)}) -->.*?<!-- end -->", filled, page, flags=re.DOTALL)


def label(scenario: str) -> str:
    return f"{scenario}, {'f' if CASES[scenario].objective == 'segredo' else 'delay'}"


def _contests(records: Records) -> Iterator[tuple[str, int]]:
    """Each scenario at its own budget, and at any other that a peer was run with."""
    for scenario, contest in CONTESTS.items():
        for budget in sorted({contest.budget} | records.budgets(scenario, *SEARCHING_PEERS)):
            yield scenario, budget


def _verdict(ours: Standing, most: float) -> str:
    return MET if ours.score <= most and not ours.unsafe else MISSED


def _cell(standing: Standing) -> str:
    if not standing.records:
        return NOT_RUN
    digits = 4 if CASES[standing.records[0].scenario].objective == "segredo" else 2
    made = len(standing.records)
    seeds = f"{made} seeds" if standing.complete else f"{made} of {standing.planned} seeds"
    remarks = [] if made == standing.planned else [seeds]
    remarks += ["unsafe"] if standing.unsafe else []
    return f"{standing.score:.{digits}f}" + (f" ({', '.join(remarks)})" if remarks else "")

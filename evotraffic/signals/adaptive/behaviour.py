"""Which green a rule picks in recorded situations. It follows `urgency.py`, and needs no simulation.

A snapshot does not say where a vehicle is bound, so here a zone counts everyone in it.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from evotraffic.signals.adaptive.controller import Controller
from evotraffic.signals.adaptive.queues import REACH_METRES, START_WAVE_METRES_PER_SECOND, Queue, Stretch
from evotraffic.signals.adaptive.rules import FAR_VARIABLES, VARIABLES, named_constants
from evotraffic.signals.adaptive.space import Rule
from evotraffic.signals.staging import GREEN
from evotraffic.study.snapshot import Snapshot
from evoworker.spaces.base import Floats
from evoworker.spaces.tree.nodes import node_outputs

ByLane = Mapping[str, Sequence[int]]

_KINDS = {"vehicles": ("driving", "standing"), "standing": ("standing",), "buses": ("buses",)}


class Situations:
    """One signal's moments of choice: a green shows, and traffic wants more than one of its greens.

    Arrays have a row for each, and a column for each queue and then each crossing.
    """

    def __init__(self, controller: Controller, snapshots: Sequence[Snapshot], signal: int) -> None:
        """`signal` is its position in a snapshot."""
        self._controller, self._snapshots, self._signal = controller, snapshots, signal

    def __call__(self, rule: Rule) -> NDArray[np.intp]:
        """The position of the green that it picks in each. In a kept order, 1 to move on and 0 to stay."""
        if not len(self._shown):
            return self._shown
        urgencies = self._urgencies(rule)
        moves_on = urgencies.max(axis=1) > urgencies[np.arange(len(urgencies)), self._shown]
        if not self._controller.staging.free:
            return np.asarray(moves_on, np.intp)
        return np.where(moves_on, urgencies.argmax(axis=1), self._shown)

    def _urgencies(self, rule: Rule) -> Floats:
        constants = named_constants(rule.constants)
        seen, queues = self._seen, self._controller.queues
        zones = [*self._controller.zones(constants), *[(0, 0, 0, 0)] * len(self._crossings)]
        passing, near, far, lead = np.array(zones, float).T

        def within(kind: str, metres: Floats | float) -> Floats:
            return np.asarray((seen[kind] <= np.reshape(metres, (-1, 1))).sum(axis=2), float)

        close, in_zones, everyone = (within("vehicles", metres) for metres in (near, far, REACH_METRES))
        near_led, far_led = within("vehicles", near + lead), within("vehicles", far + lead)
        started = seen["seconds"] > near / START_WAVE_METRES_PER_SECOND + constants["patience"]
        blocked = started & (within("standing", near) > 0)
        flows = (seen["seconds"] > 0) & ~blocked
        known = {
            "waiting": close * ~flows + seen["people"],
            "coming": (in_zones - close) * ~flows,
            "moving": (near_led - within("vehicles", passing + lead)) * flows,
            "following": (far_led - near_led) * flows,
            "red": np.maximum(-seen["seconds"], 0) / 60,
            "green": np.maximum(seen["seconds"], 0) / 60,
            "platoon": everyone - in_zones,
            "full": np.minimum(everyone / seen["places"], 1),
            "buses": within("buses", far),
        }
        values = node_outputs(rule.tree, [(seen | known)[name] for name in VARIABLES])[0]
        looks_far = any(
            list(VARIABLES).index(name) == node[0] for name in FAR_VARIABLES for node in rule.tree
        )
        values = np.maximum(values, 0) * ((everyone if looks_far else far_led) + seen["people"] > 0)
        urgencies: Floats = (values * ~blocked) @ self._weights
        for column, queue in enumerate(queues):
            for state, other in queue.reliefs(self._controller.states).items():
                gives_way = np.array([one.links[self._signal][other] > 0 for one in self._chosen])
                urgencies[:, state] += (
                    constants["relief"] * values[:, column] * blocked[:, column] * gives_way
                )
        return urgencies

    @cached_property
    def _crossings(self) -> dict[int, set[str]]:
        """By link, the corners at which people wait for it."""
        network, corners = self._controller.network, dict[int, set[str]]()
        for link in network.links[self._controller.signal]:
            if link.index in self._controller.crossings:
                corners.setdefault(link.index, set()).update({*link.turn} - network.crossing_metres.keys())
        return corners

    @cached_property
    def _weights(self) -> Floats:
        states = self._controller.states
        rows = [queue.weights(states) for queue in self._controller.queues]
        rows += [[float(state[link] in GREEN) for state in states] for link in self._crossings]
        return np.array(rows, float).reshape(-1, len(states))

    @cached_property
    def _chosen(self) -> list[Snapshot]:
        def is_contested(one: Snapshot) -> bool:
            users = [len(_distances(queue, one.driving, one.standing)) for queue in self._controller.queues]
            wanted = self._weights[np.array(users + self._people(one), bool)]
            return not any(wanted.all(axis=0))

        return [one for one in self._snapshots if self._state_in(one) is not None and is_contested(one)]

    @cached_property
    def _shown(self) -> NDArray[np.intp]:
        return np.array([self._state_in(one) for one in self._chosen], np.intp)

    @cached_property
    def _seen(self) -> dict[str, Floats]:
        """What no constant of a rule changes. A vehicle is its distance from the stop line."""
        queues, none = self._controller.queues, [0.0] * len(self._crossings)
        links = [*(queue.link for queue in queues), *self._crossings]
        rows: dict[str, list[list[float]]] = {
            name: [] for name in ("seconds", "room", "ahead", "held", "people")
        }
        for one in self._chosen:
            on_exit = [_count(queue.exit, one.driving, one.standing) / queue.exit_places for queue in queues]
            rows["seconds"].append([one.links[self._signal][link] for link in links])
            rows["room"].append([max(0, 1 - share) for share in on_exit + none])
            rows["ahead"].append([_count(queue.ahead, one.driving, one.standing) for queue in queues] + none)
            rows["held"].append([min(_count(queue.ahead, one.standing), 1) for queue in queues] + none)
            rows["people"].append([0.0] * len(queues) + [*map(float, self._people(one))])
        seen = {name: np.array(values, float) for name, values in rows.items()}
        seen["traffic"] = np.array([*map(self._controller.traffic, queues), *none])
        seen["places"] = np.array([queue.places for queue in queues] + [1] * len(none), float)
        for name, kinds in _KINDS.items():
            found = [
                [_distances(queue, *(getattr(one, kind) for kind in kinds)) for queue in queues]
                for one in self._chosen
            ]
            most = max((len(cell) for row in found for cell in row), default=0)
            seen[name] = np.full((len(found), len(links), most), np.inf)
            for row, cells in enumerate(found):
                for column, cell in enumerate(cells):
                    seen[name][row, column, : len(cell)] = cell
        return seen

    def _people(self, snapshot: Snapshot) -> list[int]:
        return [
            sum(snapshot.people.get(corner, 0) for corner in corners)
            * (snapshot.links[self._signal][link] < 0)
            for link, corners in self._crossings.items()
        ]

    def _state_in(self, snapshot: Snapshot) -> int | None:
        greens = [seconds > 0 for seconds in snapshot.links[self._signal]]
        states = enumerate(self._controller.states)
        return next((at for at, state in states if [colour in GREEN for colour in state] == greens), None)


def _distances(queue: Queue, *kinds: ByLane) -> list[float]:
    return [
        distance
        for row in queue.branches
        for piece in row
        for kind in kinds
        for position in kind.get(piece.lane, ())
        if piece.metres - position <= piece.watched
        and (distance := piece.distance + piece.metres - position) <= REACH_METRES
    ]


def _count(stretch: Stretch | None, *kinds: ByLane) -> float:
    lanes, start, end = stretch or ((), 0, 0)
    return sum(
        (lane != lanes[0] or position >= start) and (lane != lanes[-1] or position <= end + 1)
        for lane in lanes
        for kind in kinds
        for position in kind.get(lane, ())
    )

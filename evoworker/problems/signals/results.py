"""Reading what a simulation wrote. SUMO puts each record on one line, so patterns do it fastest."""

import html
import re
from array import array
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evoshared.errors import EvoPoolError
from evoworker.spaces.base import Floats

_TRIP_FIELDS = (
    "depart",
    "departDelay",
    "arrival",
    "duration",
    "routeLength",
    "waitingTime",
    "waitingCount",
    "timeLoss",
)
_TRIP = re.compile(
    r'\s*<tripinfo id="([^"]*)"' + "".join(f'.*? {name}="([^"]*)"' for name in (*_TRIP_FIELDS, "vType"))
)
_ATTRIBUTE = re.compile(r'(\w+)="([^"]*)"')


@dataclass(frozen=True)
class Trips:
    """One entry for each vehicle that was due, also if it never entered or never arrived."""

    ids: list[str]
    types: list[str]
    depart: Floats
    depart_delay: Floats
    arrival: Floats
    duration: Floats
    #: The distance driven so far.
    metres: Floats
    waiting: Floats
    stops: Floats
    time_loss: Floats
    #: The seconds lost by each person who walked.
    pedestrian_loss: Floats

    @property
    def lost(self) -> Floats:
        return self.time_loss + self.depart_delay

    @property
    def arrived(self) -> np.typing.NDArray[np.bool_]:
        return self.arrival >= 0

    @property
    def road_users(self) -> int:
        return len(self.ids) + len(self.pedestrian_loss)


def read_trips(path: Path) -> Trips:
    ids, types, numbers = [], [], array("d")
    person, walkers = 0, dict[int, float]()
    with path.open(encoding="utf-8", errors="replace") as lines:
        for line in lines:
            if trip := _TRIP.match(line):
                name, *values, kind = trip.groups()
                ids.append(html.unescape(name))
                # A vehicle whose type was changed has one of its own, called TYPE@VEHICLE.
                types.append(html.unescape(kind).partition("@")[0])
                numbers.extend(map(float, values))
            elif "<personinfo " in line:
                person += 1
            elif "<walk " in line and float((walk := dict(_ATTRIBUTE.findall(line)))["depart"]) >= 0:
                # SUMO gives an unfinished walk no time loss, which would reward never letting people cross.
                lost = max(float(walk["timeLoss"]), float(walk["waitingTime"]))
                walkers[person] = walkers.get(person, 0) + lost
    if not ids:
        raise EvoPoolError(
            "No vehicle was due in the simulated time. Check the routes, the begin and the end."
        )
    columns = dict(zip(_TRIP_FIELDS, np.array(numbers).reshape(len(ids), -1).T, strict=True))
    return Trips(
        ids,
        types,
        depart=columns["depart"],
        depart_delay=columns["departDelay"],
        arrival=columns["arrival"],
        duration=columns["duration"],
        metres=columns["routeLength"],
        waiting=columns["waitingTime"],
        stops=columns["waitingCount"],
        time_loss=columns["timeLoss"],
        pedestrian_loss=np.array(list(walkers.values())),
    )


def read_edge_values(path: Path, attribute: str) -> dict[str, float]:
    """One attribute of each edge in an edgeData output."""
    pattern = re.compile(rf'\s*<edge id="([^"]*)".*? {attribute}="([^"]*)"')
    with path.open(encoding="utf-8", errors="replace") as lines:
        return {html.unescape(edge[1]): float(edge[2]) for edge in map(pattern.match, lines) if edge}


def read_end(path: Path) -> float:
    """How far the simulation came, from its statistics."""
    found = re.search(r'<performance .*? end="([^"]*)"', path.read_text(encoding="utf-8", errors="replace"))
    return float(found[1]) if found else 0

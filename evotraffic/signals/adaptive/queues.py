"""Where traffic waits for a signal, and the stretches of road on which detectors see it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evotraffic.signals.adaptive.streets import Streets
from evotraffic.signals.staging import GREEN
from evotraffic.sumo.network import Link, Turn

#: No detector reaches further upstream.
REACH_METRES = 300
EXIT_METRES = 60
QUEUED_VEHICLE_METRES = 7.5
#: How fast the start of a green travels back along a queue.
START_WAVE_METRES_PER_SECOND = 7
#: Zones are laid out for the lane's speed limit, within these bounds.
_SLOWEST, _FASTEST = 10, 20
#: A side road gets detectors if it brings this share of an approach's traffic, or joins this near the line.
SIDE_ROAD_SHARE = 0.1
SIDE_ROAD_METRES = 20
#: Vehicles stop 1 m before a lane's end, so this much of it sees only those that drive on.
_LIP_METRES = 0.5


class Piece(NamedTuple):
    """The last `watched` metres of a lane, whose end lies `distance` before the stop line."""

    lane: str
    metres: float
    distance: float
    watched: float


class Stretch(NamedTuple):
    """Consecutive lanes, in the direction of travel, from a position on the first to one on the last."""

    lanes: tuple[str, ...]
    start: float
    end: float


@dataclass(frozen=True)
class Queue:
    """The vehicles of one lane, or of one turn where no green serves the whole lane."""

    lane: str
    speed: float
    #: Each of its links, and the share of its vehicles that takes it.
    shares: dict[int, float]
    #: When this link is green, all are.
    link: int
    #: The edges that its vehicles are bound for.
    bound_for: tuple[str, ...]
    #: Rows of lanes that lead to it, each listed from the stop line back.
    branches: tuple[tuple[Piece, ...], ...]
    exit: Stretch
    exit_metres: float
    #: The last metres before the next signal on its busiest way, if one is within reach.
    ahead: Stretch | None
    #: How many vehicles the survey saw on it.
    vehicles: float

    @property
    def places(self) -> int:
        """How many vehicles fit on all the road that its detectors can see."""
        metres = sum(
            min(piece.watched, max(0, REACH_METRES - piece.distance))
            for row in self.branches
            for piece in row
        )
        return round(metres / QUEUED_VEHICLE_METRES) + 1

    @property
    def exit_places(self) -> int:
        return max(3, round(self.exit_metres / QUEUED_VEHICLE_METRES) + 1)

    @property
    def zone_speed(self) -> float:
        return min(max(self.speed, _SLOWEST), _FASTEST)

    def weights(self, states: Sequence[str]) -> list[float]:
        """What each state gets of its urgency.

        A vehicle at a red link holds up those behind it, so part of a lane counts for less than its share.
        """
        served = (sum(share for link, share in self.shares.items() if one[link] in GREEN) for one in states)
        return [round(share**2, 2) for share in served]

    def reliefs(self, states: Sequence[str]) -> dict[int, int]:
        """The state that protects one of its turns, and a link that is green only while that gives way."""
        for link in sorted(self.shares, key=lambda link: -self.shares[link]):
            yielding = [state for state in states if state[link] == "g"]
            for number, state in enumerate(states):
                if yielding and state[link] == "G":
                    for other, colour in enumerate(yielding[0]):
                        if colour in GREEN and state[other] not in GREEN:
                            return {number: other}
        return {}

    def zone(self, nearest: float, furthest: float) -> list[Stretch]:
        """The road between two distances from the stop line. A junction counts in full, or not at all."""
        if nearest and furthest - nearest < _LIP_METRES:
            return []  # SUMO refuses a detector of no length.
        stretches = []
        for branch in self.branches:
            reached = [
                piece
                for before, piece in zip((None, *branch), branch, strict=False)
                if (before.distance + before.metres if before else piece.distance) + 1 < furthest
            ]
            if pieces := [piece for piece in reached if piece.distance + piece.watched > nearest + 0.2]:
                first, last = pieces[-1], pieces[0]
                covered = min(first.watched, max(_LIP_METRES, furthest - first.distance))
                lanes = tuple(piece.lane for piece in reversed(pieces))
                end = last.metres - max(0, nearest - last.distance)
                if len(lanes) > 1 or covered > _LIP_METRES or first.distance == 0:
                    stretches.append(Stretch(lanes, first.metres - covered, end))
        if not stretches and not nearest:
            # A lane of a few centimetres, with no traffic seen upstream, still needs its detector.
            line = self.branches[0][0]
            return [Stretch((line.lane,), 0, line.metres)]
        return stretches


def queues(streets: Streets, signal: str, states: Sequence[str]) -> list[Queue]:
    """A signal's queues, given the states among which its rule chooses."""
    lanes: dict[str, list[Link]] = defaultdict(list)
    for link in streets.controlled[signal]:
        if _greens(link.index, states):
            lanes[link.from_lane].append(link)
    sharing = Counter(link.turn for links in lanes.values() for link in links)
    groups = [group for links in lanes.values() for group in _split(links, states)]
    watched: dict[str, set[Turn]] = defaultdict(set)
    found = []
    # Those with more turns go first, since their detectors also count what the others' would.
    for links in sorted(groups, key=lambda links: -len({link.turn for link in links})):
        flows: Counter[int] = Counter()
        for link in links:
            flows[link.index] += round(100 * (streets.vehicles(link) + 1) / sharing[link.turn])
        turns = {link.turn for link in links}
        busiest = max(links, key=streets.vehicles)
        found.append(
            Queue(
                busiest.from_lane,
                streets.lanes[busiest.from_lane].speed,
                {link: flow / flows.total() for link, flow in flows.items()},
                min(flows, key=lambda link: len(_greens(link, states))),
                busiest.turn if len(turns) == 1 else busiest.turn[:1],
                tuple(sorted(_branches(streets, busiest, turns, watched), key=lambda row: row[0].distance)),
                *_exit(streets, busiest),
                _ahead(streets, busiest),
                sum(streets.vehicles(link) / sharing[link.turn] for link in links),
            )
        )
    return found


def _greens(link: int, states: Sequence[str]) -> set[int]:
    return {number for number, state in enumerate(states) if state[link] in GREEN}


def _split(links: list[Link], states: Sequence[str]) -> list[list[Link]]:
    greens = [_greens(link.index, states) for link in links]
    if set.intersection(*greens) in greens:
        return [links]
    return [[link for link in links if link.turn == turn] for turn in sorted({link.turn for link in links})]


def _branches(
    streets: Streets, link: Link, turns: set[Turn], watched: dict[str, set[Turn]]
) -> Iterator[tuple[Piece, ...]]:
    """Walk upstream as far as another signal, or a lane on which these turns are counted already."""
    metres = streets.lanes[link.from_lane].metres
    pending = [[Piece(link.from_lane, metres, 0, metres)]]
    least = SIDE_ROAD_SHARE * streets.leaving[link.from_edge]
    seen = {link.from_lane}
    while pending:
        branch = pending.pop()
        last = branch[-1]
        start = last.distance + last.metres
        feeders = streets.into[last.lane] if last.watched == last.metres and start < REACH_METRES else []
        extended = False
        for feeder in sorted(feeders, key=lambda feeder: -streets.vehicles(feeder)):
            lane = feeder.from_lane
            if lane in seen or streets.vehicles(feeder) < (1 if start < SIDE_ROAD_METRES else max(1, least)):
                continue
            seen.add(lane)
            metres = streets.lanes[lane].metres
            piece = Piece(lane, metres, start + streets.inside_metres(feeder), metres)
            if feeder.signal or turns <= watched[lane]:
                if extended:
                    continue
                piece = piece._replace(watched=min(_LIP_METRES, metres / 2))
            else:
                watched[lane] |= turns
            pending.append([piece] if extended else [*branch, piece])
            extended = True
        if not extended:
            yield tuple(branch)


def _exit(streets: Streets, link: Link) -> tuple[Stretch, float]:
    """The first metres beyond the junction, along the busiest way and up to the next signal."""
    lanes, passed = [link.to_lane], 0.0
    while passed + (metres := streets.lanes[lanes[-1]].metres) < EXIT_METRES:
        onward = max(streets.out_of[lanes[-1]], key=streets.vehicles, default=None)
        if onward is None or onward.signal or onward.to_lane in lanes:
            break
        passed += metres + streets.inside_metres(onward)
        lanes.append(onward.to_lane)
    end = min(streets.lanes[lanes[-1]].metres, max(1, EXIT_METRES - passed))
    return Stretch(tuple(lanes), 0, end), passed + end


def _ahead(streets: Streets, link: Link) -> Stretch | None:
    lanes, passed = [link.to_lane], 0.0
    while (passed := passed + streets.lanes[lanes[-1]].metres) < REACH_METRES:
        onward = max(streets.out_of[lanes[-1]], key=streets.vehicles, default=None)
        if onward is None or onward.to_lane in lanes:
            return None
        if onward.signal:
            lengths = [streets.lanes[lane].metres for lane in lanes]
            while sum(lengths[1:]) >= EXIT_METRES:
                del lanes[0], lengths[0]
            return Stretch(tuple(lanes), max(0, sum(lengths) - EXIT_METRES), lengths[-1])
        lanes.append(onward.to_lane)
    return None

"""Where a rule's constants put the zones of a lane."""

from collections.abc import Mapping
from typing import NamedTuple

from evotraffic.signals.adaptive.queues import REACH_METRES, Queue


class Zones(NamedTuple):
    """In metres before the stop line."""

    passing: float
    near: float
    far: float
    #: How much further upstream they lie while the lane flows.
    lead: float

    @classmethod
    def of(cls, queue: Queue, fixed_green: float, constants: Mapping[str, float]) -> "Zones":
        """Whoever passes in the `fixed_green` seconds after a stage is no reason to hold the stage."""
        passing, near, far = (queue.zone_speed * constants[zone] for zone in ("passing", "near", "far"))
        far = max(near, far)
        wanted = queue.zone_speed * fixed_green * constants.get("lead", 0)
        road = max(piece.distance + piece.watched for branch in queue.branches for piece in branch)
        return cls(passing, near, far, max(0, min(wanted, road - near, REACH_METRES - far)))

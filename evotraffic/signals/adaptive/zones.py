"""Where a rule's constants put the zones of a lane."""

from collections.abc import Sequence
from typing import NamedTuple

from evotraffic.signals.adaptive.queues import REACH_METRES, Queue
from evotraffic.signals.adaptive.rules import named_constants


class Zones(NamedTuple):
    """In metres before the stop line."""

    passing: float
    near: float
    far: float
    #: How much further upstream they lie while the lane flows.
    lead: float

    @classmethod
    def of(cls, queue: Queue, fixed_green: float, constants: Sequence[float]) -> "Zones":
        """Whoever passes in the `fixed_green` seconds after a stage is no reason to hold the stage."""
        named = named_constants(constants)
        passing, near, far = (queue.zone_speed * named[zone] for zone in ("passing", "near", "far"))
        far = max(near, far)
        wanted = queue.zone_speed * fixed_green * named.get("lead", 0)
        road = max(piece.distance + piece.watched for branch in queue.branches for piece in branch)
        return cls(passing, near, far, max(0, min(wanted, road - near, REACH_METRES - far)))

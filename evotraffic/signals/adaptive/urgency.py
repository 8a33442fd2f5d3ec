"""Compiling a rule: detectors on each queue, and the assignments that add up each green's urgency."""

from collections.abc import Collection, Sequence
from xml.etree.ElementTree import Element

from evotraffic.signals.adaptive.controller import Controller
from evotraffic.signals.adaptive.queues import REACH_METRES, START_WAVE_METRES_PER_SECOND, Queue, Stretch
from evotraffic.signals.adaptive.rules import FAR_VARIABLES, VARIABLES, named_constants
from evotraffic.signals.adaptive.script import Expression, Script
from evotraffic.signals.adaptive.space import Rule
from evotraffic.signals.adaptive.zones import Zones
from evotraffic.signals.staging import GREEN

HELD_SECONDS = 1
#: The detectors' output goes nowhere, so they need only one interval.
_SILENT = {"file": "NUL", "period": "86400", "friendlyPos": "true"}


def urgency_of(state: int) -> str:
    return f"urgency{state}"


class UrgencyCompiler:
    """A lane that is empty costs SUMO one look at a detector. The tree runs only for the others."""

    def __init__(self, controller: Controller, rule: Rule, script: Script, prefix: str) -> None:
        self.detectors: list[Element] = []
        self._controller, self._states = controller, controller.states
        self._tree, self._script, self._prefix = rule.tree, script, prefix
        self._constants = named_constants(rule.constants)
        self._used = {name for index, name in enumerate(VARIABLES) if any(n[0] == index for n in rule.tree)}
        for state in range(len(self._states)):
            script.assign(urgency_of(state), 0)
        for number, zones in enumerate(controller.zones(self._constants)):
            self._add_queue(f"lane{number}", controller.queues[number], zones)
        for link in sorted(controller.crossings):
            self._add_crossing(link)

    def _add_queue(self, name: str, queue: Queue, zones: Zones) -> None:
        script = self._script
        weights, reliefs = queue.weights(self._states), queue.reliefs(self._states)
        if min(weights) == 1 and not reliefs:
            return
        sight = REACH_METRES if self._used & FAR_VARIABLES else zones.far + zones.lead
        self._define(name, queue, zones)
        script.assign("u", self._count(f"{name}.all", queue.zone(0, sight), queue.bound_for))
        script.assign("u", f"{name}:u", "u")
        self._credit(weights, "u > 0")
        for state, other_link in reliefs.items():
            relieved = script.apply(urgency_of(state), "-", script.apply(self._constants["relief"], "*", "u"))
            # Only while another green shows, or a lane that is blocked anyway would hold its own green.
            gate = script.apply(f"g:{other_link}", ">", 0)
            script.assign("u", script.apply("u", "*", gate), "u < 0")
            script.assign(urgency_of(state), relieved, "u < 0")

    def _define(self, name: str, queue: Queue, zones: Zones) -> None:
        """A function from the vehicles seen to the lane's urgency, negated if the lane is blocked."""
        script = self._script
        passing, near, far, lead = zones
        body = script.function(name, 1)
        front = self._areas(f"{name}.near", queue.zone(0, near), queue.bound_for)
        script.assign("near", script.join("+", (f"a:{area}" for area in front)), within=body)
        script.assign("flow", f"g:{queue.link}", within=body)
        patience = self._constants["patience"]
        halted = script.apply(f"w:{front[0]}", ">", patience)
        started = script.apply("flow", ">", round(near / START_WAVE_METRES_PER_SECOND + patience, 1))
        # So `flow` is 0 at a red, positive at a green, and negative at a green that moves nobody.
        script.assign("flow", script.apply(0.5, "-", halted), started, body)
        seen: Expression = "$1"
        if lead or self._used & FAR_VARIABLES:
            seen = self._count(f"{name}.far", queue.zone(0, far), queue.bound_for)
        behind = script.apply(seen, "-", "near")
        known = self._surroundings(name, queue, far, seen)
        known["red"] = script.apply(f"r:{queue.link}", "/", 60) if "red" in self._used else 0
        known["green"] = script.apply(f"g:{queue.link}", "/", 60) if "green" in self._used else 0
        script.assign("$0", self._value(**known, waiting="near", coming=behind), "flow <= 0", body)
        known |= {"red": 0, "following": behind}
        if lead and "following" in self._used:
            zone = queue.zone(near + lead, far + lead)
            known["following"] = self._count(f"{name}.following", zone, queue.bound_for)
        if "moving" in self._used:
            zone = queue.zone(passing + lead, near + lead)
            known["moving"] = self._count(f"{name}.moving", zone, queue.bound_for)
        script.assign("$0", self._value(**known), "flow > 0", body)
        script.assign("$0", 0, "$0 < 0", body)
        script.assign("$0", "-$0", "flow < 0", body)

    def _surroundings(self, name: str, queue: Queue, far: float, seen: Expression) -> dict[str, Expression]:
        """The variables that a lane has at any colour. Only those that the tree reads get detectors."""
        script, used, bus_types = self._script, self._used, self._controller.bus_types
        known: dict[str, Expression] = {"traffic": self._controller.traffic(queue)}
        known["room"] = self._room(name, queue) if "room" in used else 1
        if "platoon" in used:
            known["platoon"] = script.apply("$1", "-", seen)
        if "full" in used:
            known["full"] = script.apply(1, "min", script.apply("$1", "/", queue.places))
        if queue.ahead and used & {"ahead", "held"}:
            [area] = self._areas(f"{name}.ahead", [queue.ahead], ())
            known |= {"ahead": f"a:{area}", "held": script.apply(f"w:{area}", ">", HELD_SECONDS)}
        if bus_types and "buses" in used:
            areas = self._areas(f"{name}.buses", queue.zone(0, far), queue.bound_for, bus_types)
            known["buses"] = script.join("+", (f"a:{area}" for area in areas))
        return known

    def _add_crossing(self, link: int) -> None:
        script = self._script
        red = script.apply(f"r:{link}", "/", 60)
        script.assign("u", script.apply(f"p:{link}", "*", f"!g:{link}"))
        script.assign("u", self._value(waiting="u", people="u", red=red, room=1), "u")
        self._credit([float(state[link] in GREEN) for state in self._states], "u > 0")

    def _credit(self, weights: Sequence[float], check: str) -> None:
        for state, weight in enumerate(weights):
            if weight:
                total = self._script.apply(urgency_of(state), "+", self._script.apply(weight, "*", "u"))
                self._script.assign(urgency_of(state), total, check)

    def _value(self, **variables: Expression) -> Expression:
        return self._script.tree(self._tree, [variables.get(name, 0) for name in VARIABLES])

    def _room(self, name: str, queue: Queue) -> Expression:
        script = self._script
        taken = script.apply(self._count(f"{name}.exit", [queue.exit], ()), "/", queue.exit_places)
        return script.apply(0, "max", script.apply(1, "-", taken))

    def _count(self, name: str, zone: Sequence[Stretch], bound_for: Sequence[str]) -> Expression:
        return self._script.join("+", (f"a:{area}" for area in self._areas(name, zone, bound_for)))

    def _areas(
        self, name: str, zone: Sequence[Stretch], bound_for: Sequence[str], types: Collection[str] = ()
    ) -> list[str]:
        names = [f"{self._prefix}.{name}{number or ''}" for number in range(len(zone))]
        for area, (lanes, start, end) in zip(names, zone, strict=True):
            place = {"lanes" if len(lanes) > 1 else "lane": " ".join(lanes)}
            place |= {"pos": f"{start:.2f}", "endPos": f"{end:.2f}"}
            place |= {"nextEdges": " ".join(bound_for)} if bound_for else {}
            place |= {"vTypes": " ".join(sorted(types))} if types else {}
            self.detectors.append(Element("laneAreaDetector", {"id": area} | place | _SILENT))
        return names

"""One signal, as a controller has to treat it."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from evoshared.errors import InputError
from evotraffic.signals.adaptive import max_red
from evotraffic.signals.adaptive.queues import Queue, queues
from evotraffic.signals.adaptive.streets import Streets
from evotraffic.signals.adaptive.zones import Zones
from evotraffic.signals.bounds import least_greens
from evotraffic.signals.compliance import Finding, signal_findings
from evotraffic.signals.fixed_time import retimed
from evotraffic.signals.safety import Cycle
from evotraffic.signals.staging import Staging, free_order, may_reorder, own_order
from evotraffic.study.rules import Rule, Rulebook
from evotraffic.study.settings import ControlSettings
from evotraffic.sumo.network import Network

DEFAULT_MAX_RED = 120
#: What netconvert gives an actuated green.
ACTUATED_MAX_GREEN = 50
WALK_RULES = "min_walk", "walk_speed"
#: The rules on times that mean something without a fixed cycle.
CONTROLLER_RULES = "min_green", "max_green", "max_red", *WALK_RULES


@dataclass
class Controller:
    cycle: Cycle
    settings: ControlSettings
    network: Network
    streets: Streets
    #: The vehicle types that count as buses.
    bus_types: Collection[str] = ()

    def __post_init__(self) -> None:
        self.signal = self.cycle.program.signal
        self.step = self.settings.setup.step
        self.crossings = self.network.crossings(self.signal)
        self._check_states()
        self.rules = rules = self.settings.rules
        self._red_rule = rules.get("max_red", self.signal)
        least = self._least_greens()
        self.in_order = self.staging = own_order(self.cycle, least, self.step)
        # A walk and its clearance may span several phases, which only the own order keeps together.
        has_walks = self.crossings and any(rules.get(key, self.signal) for key in WALK_RULES)
        if may_reorder(self.cycle) and not (self.settings.keep_order or has_walks):
            oncoming = self.streets.maybe_oncoming(self.signal)
            free = free_order(self.cycle, least, self.step, self.crossings, oncoming)
            # The program's own order may keep a tight limit that a free one cannot.
            if self._fault(free) is None:
                self.staging = free
        if fault := self._fault(self.staging):
            raise InputError(f"{self.settings.setup.name}: signal {self.signal!r} {fault}")
        self.max_red: float = rules.value("max_red", self.signal) or max(
            DEFAULT_MAX_RED,
            math.ceil(max_red.longest_red(self.cycle.phases)),
            math.ceil(1.5 * max_red.least_max_red(self.staging, self.step)),
        )

    @cached_property
    def states(self) -> list[str]:
        """What traffic may ask for: the stages, and the fixed phases of links that no stage serves."""
        chosen = list(self.staging.stages)
        for phase in sorted(self.cycle.phases, key=lambda phase: -phase.duration):
            if phase.links().difference(*(other.links() for other in chosen)):
                chosen.append(phase)
        return list(dict.fromkeys(phase.state for phase in chosen))

    def max_green(self, state: str) -> float | None:
        """A signal with one green and an all-red stops for someone whom the scenario leaves out."""
        all_red = any(set(phase.state) == {"r"} for phase in self.cycle.phases)
        if rule := self._green_rule(state):
            return float(rule.value)
        return self.max_red if all_red and len(self.states) == 1 else None

    @cached_property
    def queues(self) -> list[Queue]:
        return queues(self.streets, self.signal, self.states)

    @cached_property
    def fixed_greens(self) -> list[float]:
        """For each queue, how long it still flows once the rule has ended its green."""
        return [
            self.staging.fixed_green(queue.link) if min(queue.weights(self.states)) < 1 else 0
            for queue in self.queues
        ]

    @property
    def has_fixed_greens(self) -> bool:
        """A free order has none, which is known without laying out its queues."""
        return not self.staging.free and any(self.fixed_greens)

    def zones(self, constants: Mapping[str, float]) -> list[Zones]:
        return [Zones.of(*pair, constants) for pair in zip(self.queues, self.fixed_greens, strict=True)]

    def traffic(self, queue: Queue) -> float:
        """As a share of the busiest queue's."""
        return round(queue.vehicles / max(1, *(one.vehicles for one in self.queues)), 2)

    @cached_property
    def actuated_greens(self) -> list[float] | None:
        """The longest greens under SUMO's own logic, or None if that logic cannot keep the limits."""
        wanted = [
            min(
                self.cycle.phases[position].max_duration
                or max(ACTUATED_MAX_GREEN, self.cycle.phases[position].duration),
                self.rules.value("max_green", self.signal, self.cycle.numbers[position]) or math.inf,
            )
            for position in sorted(self.cycle.least)
        ]
        if self._fault(self.in_order):
            return None
        return max_red.fitted_greens(self.in_order, [math.floor(green) for green in wanted], self.max_red)

    def longest_times(self, actuated: bool) -> list[float]:
        """Of each phase of the cycle, under SUMO's own logic or under a rule."""
        by_rule = [self.max_green(stage.state) or math.inf for stage in self.in_order.stages]
        greens = (actuated and self.actuated_greens) or by_rule
        longest = dict(zip(sorted(self.cycle.least), greens, strict=True))
        return [longest.get(position, phase.duration) for position, phase in enumerate(self.cycle.phases)]

    def own_program_within_limits(self) -> bool:
        return not any(finding.is_broken for finding in self.own_findings())

    def own_findings(self) -> list[Finding]:
        program, findings = self.cycle.program, self._findings(None, CONTROLLER_RULES)
        if self._red_rule and program.type != "static" and any(len(one.next) > 1 for one in program.phases):
            findings.append(Finding(self._red_rule, self.signal, -math.inf, "it may skip a phase for ever"))
        return findings

    def findings(self, actuated: bool) -> list[Finding]:
        """Of the limits in its XML, under SUMO's own logic or under a rule."""
        shortest = {
            at: stage.duration
            for at, stage in zip(sorted(self.cycle.least), self.in_order.stages, strict=True)
        }
        seconds = [shortest.get(at, phase.duration) for at, phase in enumerate(self.cycle.phases)]
        findings = self._findings(seconds, ("min_green", *WALK_RULES))
        if self._red_rule:
            margin = self._red_rule.value - self.max_red
            findings.append(
                Finding(self._red_rule, self.signal, margin, f"a link may wait {self.max_red:g} s")
            )
        longest = self.longest_times(actuated)
        for at in self.cycle.least:
            if rule := self.rules.get("max_green", self.signal, number := self.cycle.numbers[at]):
                words = f"phase {number} may last {longest[at]:g} s"
                findings.append(Finding(rule, self.signal, rule.value - longest[at], words))
        return findings

    def _findings(self, seconds: Sequence[float] | None, keys: Collection[str]) -> list[Finding]:
        plan = {} if seconds is None else {self.signal: retimed(self.cycle, "", 0, seconds)}
        found = signal_findings(self.rules, self.network, {self.signal: self.cycle}, plan, self.step)
        return [finding for finding in found if finding.rule.key in keys]

    def _least_greens(self) -> dict[int, float]:
        """A flag alone may ask for a fraction of a second."""
        if self.settings.rulebook == Rulebook():
            return {at: max(safe, self.settings.min_green or 0) for at, safe in self.cycle.least.items()}
        return {
            at: bound.seconds for at, bound in least_greens(self.cycle, self.rules, self.crossings).items()
        }

    def _green_rule(self, state: str) -> Rule | None:
        """The tightest max_green of the phases that show this state, since a free order makes them one."""
        numbers = [self.cycle.numbers[at] for at in self.cycle.least if self.cycle.phases[at].state == state]
        rules = filter(None, (self.rules.get("max_green", self.signal, number) for number in numbers))
        return min(rules, key=lambda rule: rule.value, default=None)

    def _check_states(self) -> None:
        lengths = {len(phase.state) for phase in self.cycle.phases}
        links = 1 + max((link.index for link in self.network.links[self.signal]), default=0)
        if len(lengths) > 1 or min(lengths) < links:
            raise InputError(
                f"{self.settings.setup.name}: the states of signal {self.signal!r} do not fit its "
                f"{links} links. Give every phase one letter for each link."
            )

    def _fault(self, staging: Staging) -> str | None:
        for stage in staging.stages:
            if (rule := self._green_rule(stage.state)) and stage.duration > rule.value:
                return (
                    f"needs a green of at least {stage.duration:g} s, for safety or by a rule. Raise {rule}."
                )
        red = max_red.least_max_red(staging, self.step)
        if self._red_rule and red > self._red_rule.value:
            return f"needs {red:g} s to serve everyone else, at its shortest greens. Raise {self._red_rule}."
        return None

"""Adaptive controllers: each signal gets a rule, SUMO's own actuated logic, or keeps its program."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

from evoshared.runs import Json
from evotraffic.evaluation.road_users import OCCUPANCY
from evotraffic.problems.base import SignalProblem
from evotraffic.problems.notes import Remark, dropped_logic, passed_maximums, skipped_protections
from evotraffic.signals.adaptive.behaviour import Situations
from evotraffic.signals.adaptive.controller import CONTROLLER_RULES, Controller
from evotraffic.signals.adaptive.logic import actuated_logic, rule_logic
from evotraffic.signals.adaptive.rules import (
    ACTUATED,
    CONSTANTS,
    LEAD,
    OWN,
    start_rules,
    start_terms,
    tree_space,
)
from evotraffic.signals.adaptive.space import RuleSpace, Site
from evotraffic.signals.adaptive.streets import Streets
from evotraffic.signals.choice import listing
from evotraffic.signals.compliance import Finding, timing_findings
from evotraffic.study.settings import ControlSettings
from evotraffic.sumo.configuration import OWN_PLAN_COMMENT
from evoworker.spaces.base import Genome

_BUS_WEIGHT = round(OCCUPANCY["bus"] / OCCUPANCY["passenger"])


class ControlProblem(SignalProblem):
    settings_model = ControlSettings
    settings: ControlSettings
    space: RuleSpace

    def __init__(self, settings: Json, files: Mapping[str, Path], scratch: Path) -> None:
        super().__init__(settings, files, scratch)
        limits = self.settings
        survey = self.survey
        turns = {(start, end): vehicles for start, end, vehicles in survey.turns} if survey else {}
        streets = Streets(self.network, self.cycles, turns)
        buses = {name for one in self.demands.evaluators for name in one.road_users.bus_types}
        self.controllers = [
            Controller(cycle, limits, self.network, streets, buses) for cycle in self.cycles.values()
        ]
        sites = [Site(controller.signal, _fallbacks(controller)) for controller in self.controllers]
        has = dict.fromkeys(("ahead", "held"), len(self.network.programs.running) > 1)
        has |= {"buses": bool(buses), "people": any(one.crossings for one in self.controllers)}
        absent = [name for name, is_there in has.items() if not is_there]
        snapshots = self.demands.surveys[0].snapshots if survey else []
        constants = [*CONSTANTS, *[LEAD] * any(one.has_fixed_greens for one in self.controllers)]
        self.space = RuleSpace(
            sites,
            tree_space(absent),
            constants,
            start_rules(_BUS_WEIGHT if buses and "person_delay" in limits.objectives else 0, constants),
            survey.demand if survey else None,
            start_terms(absent),
            [Situations(one, snapshots, at) for at, one in enumerate(self.controllers) if snapshots],
        )
        self.own_plan_within_limits = all(OWN in site.fallbacks for site in sites)
        held = [one.signal for one in self.controllers if not one.staging.free and len(one.states) > 1]
        if held and not limits.keep_order:
            self.plan_notes.append(
                "Fixed greens, early starts, flashing or tight limits keep the phase order at: "
                f"{listing(held)}."
            )

    def plan_xml(self, genome: Genome | None) -> str:
        plan = ElementTree.Element("additional")
        rules = [] if genome is None else self.space.read(genome)
        for number, (controller, rule) in enumerate(zip(self.controllers, rules, strict=False)):
            if rule.fallback is None:
                plan.extend(rule_logic(controller, rule, self.program_id, f"{self.program_id}.{number}"))
            elif rule.fallback == ACTUATED:
                plan.append(actuated_logic(controller, self.program_id))
        if not len(plan):
            plan.append(ElementTree.Comment(OWN_PLAN_COMMENT))
        ElementTree.indent(plan, "    ")
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(plan, "unicode")}\n'

    def rule_findings(self, genome: Genome | None) -> list[Finding]:
        logics = (
            [OWN] * len(self.controllers)
            if genome is None
            else [one.fallback for one in self.space.read(genome)]
        )
        findings = [
            finding
            for one, logic in zip(self.controllers, logics, strict=True)
            for finding in (one.own_findings() if logic == OWN else one.findings(logic == ACTUATED))
        ]
        for finding in timing_findings(self.settings.rules, self.network, self.cycles, {}, self.setup.step):
            if finding.rule.key == "locked":
                findings.append(finding)
            elif finding.rule.key not in CONTROLLER_RULES:
                findings.append(Finding(finding.rule, "", None, "it binds only a fixed-time plan"))
        return findings

    def remarks_on(self, genome: Genome) -> dict[str, list[Remark]]:
        remarks = {}
        for controller, rule in zip(self.controllers, self.space.read(genome), strict=True):
            if rule.fallback != OWN:
                cycle, longest = controller.cycle, controller.longest_times(rule.fallback == ACTUATED)
                remarks[controller.signal] = [
                    *dropped_logic(cycle),
                    *passed_maximums(cycle, longest, "may be"),
                ]
                if rule.fallback is None and controller.staging.free:
                    remarks[controller.signal] += skipped_protections(cycle)
        return remarks


def _fallbacks(controller: Controller) -> tuple[str, ...]:
    possible = {ACTUATED: controller.actuated_greens is not None, OWN: controller.own_program_within_limits()}
    return tuple(name for name, allowed in possible.items() if allowed)

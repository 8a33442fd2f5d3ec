"""The files that go with a plan: a configuration that runs it, and its timing sheet."""

import csv
import io
import os
from pathlib import Path

from evoshared.spreadsheet import text_cell
from evoworker.problems.signals.fixed_time import FixedTimeProblem
from evoworker.problems.signals.options import Use, known_options
from evoworker.problems.signals.scenario import Scenario, listed_files
from evoworker.problems.signals.xmlfiles import attribute_text, time_text
from evoworker.spaces.base import Genome

PLAN_FILE = "plan.add.xml"

_COLUMNS = (
    "signal",
    "cycle_before",
    "cycle_after",
    "offset_before",
    "offset_after",
    "phase",
    "name",
    "state",
    "kind",
    "duration_before",
    "duration_after",
)


def sumocfg_text(scenario: Scenario, out_dir: Path) -> str:
    """The user's configuration with the plan loaded last, and without the outputs that it asked for."""
    plan = (out_dir / PLAN_FILE).resolve()
    options = {}
    for name, value in scenario.options.items():
        option = known_options()[name]
        if option.use is Use.OUTPUT:
            continue
        if option.names_files:
            files = [file.parent.resolve() / file.name for file in listed_files(scenario.config, value)]
            value = ",".join(_path_text(file, plan.parent) for file in files if file != plan)
        options[name] = value
    options["additional-files"] = ",".join(filter(None, [options.get("additional-files"), PLAN_FILE]))
    if not scenario.setup.open_ended:
        options["end"] = time_text(scenario.setup.end)
    entries = [f"    <{name}{attribute_text({'value': value})}/>" for name, value in options.items()]
    return "\n".join(
        ['<?xml version="1.0" encoding="UTF-8"?>', "<configuration>", *entries, "</configuration>", ""]
    )


def _path_text(path: Path, out_dir: Path) -> str:
    """SUMO decodes %, and splits at every comma. A relative path may avoid the folder that has one."""
    text = os.path.relpath(path, out_dir) if "," in str(path) else str(path)
    return text.replace("%", "%25")


def timings_csv(problem: FixedTimeProblem, genome: Genome | None) -> str:
    """A row for each phase of each signal that may change. With no genome, nothing has changed."""
    sheet = io.StringIO()
    writer = csv.writer(sheet, lineterminator="\n")
    writer.writerow(_COLUMNS)
    planned = {} if genome is None else {program.signal: program for program in problem.programs(genome)}
    for signal, cycle in problem.cycles.items():
        before = [cycle.program.phases[number] for number in cycle.numbers]
        after = planned[signal].phases if planned else before
        lengths = [sum(phase.duration for phase in phases) for phases in (before, after)]
        offsets = [cycle.program.offset % lengths[0], planned.get(signal, cycle.program).offset % lengths[1]]
        for position, (old, new) in enumerate(zip(before, after, strict=True)):
            writer.writerow(
                [
                    text_cell(signal),
                    *map(time_text, lengths + offsets),
                    cycle.numbers[position],
                    text_cell(old.name),
                    text_cell(old.state),
                    cycle.kind(position),
                    time_text(old.duration),
                    time_text(new.duration),
                ]
            )
    return sheet.getvalue()

"""What signals really showed, and a safety check of it that shares no code with the product."""

import math
import xml.etree.ElementTree as ET
from itertools import accumulate, groupby, pairwise, permutations

from tests.support.scenarios import plain_sumo


def simulate(config, plan_xml, folder, *own_additionals):
    """Run a plan in plain SUMO. Gives signal C's (seconds, state) pairs, but for the last, and the trips."""
    (folder / "plan.xml").write_text(plan_xml, encoding="utf-8")
    (folder / "record.xml").write_text(
        '<additional><timedEvent type="SaveTLSSwitchStates" source="C" dest="states.xml"/></additional>'
    )
    files = ",".join(map(str, [*own_additionals, "plan.xml", "record.xml"]))
    outputs = "--tripinfo-output", "trips.xml", "--tripinfo-output.write-unfinished", "--precision", 3
    done = plain_sumo("-c", config, "-a", files, "--time-to-teleport", -1, *outputs, cwd=folder)
    assert done.returncode == 0, done.stderr
    shown = [(float(s.get("time")), s.get("state")) for s in ET.parse(folder / "states.xml").getroot()]
    end = float(ET.parse(config).find("end").get("value"))
    trace = [(round(later - time, 3), state) for (time, state), (later, _) in pairwise([*shown, (end, "")])]
    return trace, ET.parse(folder / "trips.xml").getroot()


def links(state, colours="Gg"):
    return {link for link, colour in enumerate(state) if colour in colours}


def stretches(trace, link):
    """(colour, start, end) for each time that a link kept a colour, with both greens as G."""
    now, found = 0.0, []
    for colour, phases in groupby(trace, key=lambda phase: phase[1][link].replace("g", "G")):
        seconds = sum(phase[0] for phase in phases)
        found.append((colour, round(now, 3), round(now + seconds, 3)))
        now += seconds
    return found


def greens(trace, link):
    return [(start, end) for colour, start, end in stretches(trace, link) if colour == "G"]


def longest_wait(trace, link):
    times = [(0, 0), *greens(trace, link), (sum(seconds for seconds, _ in trace), None)]
    return round(max(start - end for (_, end), (start, _) in pairwise(times)), 3)


def shortest(trace, link, colour):
    whole = stretches(trace, link)[1:-1]
    return min((round(end - start, 3) for shown, start, end in whole if shown == colour), default=math.inf)


def intergreens(trace, ending, starting):
    """(end of one link's green, start of the other's next green)."""
    starts = [start for start, _ in greens(trace, starting)]
    for _, end in greens(trace, ending):
        if later := [start for start in starts if start >= end]:
            yield end, later[0]


def faults(trace, program, least_greens):
    """Where a trace breaks the (seconds, state) pairs of a program. `least_greens` holds seconds by link."""
    own = list(program) * 4
    found = [
        f"shows {state}"
        for _, state in trace
        if not any(links(state) <= links(s) and links(state, "G") <= links(s, "G") for _, s in program)
    ]
    for link, least in least_greens.items():
        needs = {"G": min(least, shortest(own, link, "G"))}
        colours = "".join(colour for colour, _, _ in stretches(trace, link))
        for colour, skipped in (("y", "Gr"), ("u", "rG")):
            if (seconds := shortest(own, link, colour)) < math.inf:
                needs[colour] = seconds
                found += [f"link {link} skips {colour}"] * (skipped in colours)
        found += [f"link {link} cuts {c}" for c, need in needs.items() if shortest(trace, link, c) < need]
    return found + _intergreen_faults(trace, own, list(least_greens))


def _intergreen_faults(trace, own, served):
    foes = [pair for pair in permutations(served, 2) if not any(set(pair) <= links(s) for _, s in own)]
    times = accumulate((seconds for seconds, _ in own), initial=0)
    starts = [
        time for time, (seconds, state) in zip(times, own, strict=False) if seconds > 5 and links(state)
    ]
    gaps = {pair: list(intergreens(own, *pair)) for pair in foes}
    least = min((start - end for found in gaps.values() for end, start in found), default=0)
    broken = []
    for pair in foes:
        # Where no other green phase lies in between, the program says exactly what this pair needs.
        direct = [start - end for end, start in gaps[pair] if not any(end <= s < start for s in starts)]
        if any(start - end < min(direct, default=least) - 1e-6 for end, start in intergreens(trace, *pair)):
            broken.append(f"intergreen {pair}")
    return broken

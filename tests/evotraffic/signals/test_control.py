import re
import subprocess
import xml.etree.ElementTree as ET
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from evoshared.errors import EvoPoolError, InputError
from evoshared.runs import Member
from evotraffic.problems.control import ControlProblem
from evotraffic.results.rules import described, rules_text
from evotraffic.search.rule_gp import RuleGp
from evotraffic.search.species_gp import SpeciesGp
from evotraffic.signals.adaptive.rules import VARIABLES, tree_space
from evotraffic.signals.adaptive.script import Script, text
from evotraffic.study.settings import ControlSettings
from evotraffic.sumo.binary import sumo_home
from evotraffic.sumo.scenario import read_scenario
from evoworker.interfaces.context import LeaseContext
from evoworker.interfaces.problem import Outcome
from evoworker.spaces.tree.nodes import node_outputs
from tests.support import scenarios, traces
from tests.support.leases import made_up_lease
from tests.support.scenarios import NS_GREEN, NS_YELLOW, WE_GREEN, WE_YELLOW

ALL_RED = "r" * 12
BUSY = "".join(
    f'<flow id="{a}{b}" from="{a}C" to="C{b}" end="1000" probability="{chance}"/>'
    for a, b, chance in (
        ("W", "E", 0.2),
        ("E", "W", 0.1),
        ("W", "N", 0.06),
        ("N", "S", 0.1),
        ("S", "W", 0.04),
    )
)
WALKERS = '<personFlow id="walker" end="1000" period="15"><walk from="NC" to="CS"/></personFlow>'
#: Protected left turns, unequal yellows, all-reds and red-amber.
PROTECTED = (
    (25, NS_GREEN),
    (4, "yygrrryygrrr"),
    (8, "rrGrrrrrGrrr", 'minDur="6" maxDur="20"'),
    (3, "rryrrrrryrrr"),
    (2, ALL_RED),
    (1, "rrruuurrruuu"),
    (30, WE_GREEN),
    (3.5, WE_YELLOW),
    (3, ALL_RED),
    (1, "uuurrruuurrr"),
)
#: An early start, a fixed green, and an arm that only a short phase serves.
STAGGERED = (
    (3, "GGgrrrrrrrrr"),
    (20, NS_GREEN),
    (6, NS_GREEN, 'minDur="6" maxDur="6"'),
    (3, NS_YELLOW),
    (2, ALL_RED),
    (25, "rrrrrrrrrGGG"),
    (3, "rrrrrrrrryyy"),
    (4, "rrrGGGrrrrrr"),
    (3, "rrryyyrrrrrr"),
)
ARM_BY_ARM = tuple(
    (seconds, "rrr" * arm + colour * 3 + "rrr" * (3 - arm))
    for arm in range(4)
    for seconds, colour in ((15, "G"), (3, "y"), (arm + 1, "r"))
)
TOWNS = {
    "protected": {"phases": PROTECTED, "options": {"step-length": 0.5}},
    "staggered": {"phases": STAGGERED},
    "arm by arm": {"phases": ARM_BY_ARM, "options": {"begin": 40}},
    "crossings": {},
}


def control_problem(config, scratch, survey=None, **limits):
    scenario = read_scenario(config)
    dump = ControlSettings(setup=scenario.setup, **limits).model_dump(mode="json")
    return ControlProblem(dump | {"survey": survey}, scenario.files, scratch)


def surveyed(config, scratch, **limits):
    survey = control_problem(config, scratch).trial(None, 1, "survey").details["survey"]
    return control_problem(config, scratch, survey=survey, **limits)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    @cache
    def build(name):
        folder, phases = tmp_path_factory.mktemp("town"), TOWNS[name].get("phases")
        if phases:
            given = {"additional": scenarios.program(phases), "options": TOWNS[name].get("options")}
            config = scenarios.write_scenario(folder, traffic=BUSY, end=400, **given)
            return config, [phase[:2] for phase in phases], [folder / "town.add.xml"]
        net = scenarios.crossroads_with_crossings()
        config = scenarios.write_scenario(folder, net=net, traffic=BUSY + WALKERS, end=400)
        return (
            config,
            [(float(p.get("duration")), p.get("state")) for p in ET.fromstring(net).iter("phase")],
            [],
        )

    return build


def least_greens(config, program, min_green=5):
    net = ET.parse(config.parent / "town.net.xml")
    metres = {e.get("id"): float(e[0].get("length")) for e in net.iterfind("edge[@function='crossing']")}
    walks = {
        int(c.get("linkIndex")): metres.get(c.get("to"), 0) / 1.2 for c in net.iterfind("connection[@tl]")
    }
    return {link: max(min_green, walks[link]) for link in range(len(program[0][1]))}


@pytest.mark.parametrize("name", TOWNS)
@settings(max_examples=9, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    seed=st.integers(0, 10**6),
    max_red=st.sampled_from([None, 50, 65, 80]),
    min_green=st.sampled_from([None, 7]),
    max_green=st.sampled_from([None, 25]),
    keep_order=st.booleans(),
    fallback=st.sampled_from([None, None, None, "actuated"]),
)
def test_any_tree_is_safe(town, tmp_path_factory, name, seed, fallback, **limits):
    config, program, additionals = town(name)
    folder, rng = tmp_path_factory.mktemp("run"), np.random.default_rng(seed)
    problem = control_problem(config, folder, **limits)
    [(tree, constants, _)] = problem.space.random(rng)
    tree = [[label, weight * rng.choice([1, 1, 1, -1, 1000])] for label, weight in tree]

    trace, _ = traces.simulate(config, problem.plan_xml([[tree, constants, fallback]]), folder, *additionals)

    least = least_greens(config, program, limits["min_green"] or 5)
    assert traces.faults(trace, program, least) == []
    assert max(traces.longest_wait(trace, link) for link in least) <= (limits["max_red"] or 120)
    fixed_green = 6 * (name == "staggered")
    assert max(seconds for seconds, _ in trace) <= (limits["max_green"] or 120) + fixed_green
    if limits["keep_order"]:
        states = [state for _, state in program]
        steps = set(zip(states, [*states[1:], states[0]], strict=True))
        assert {(a, b) for (_, a), (_, b) in pairwise(trace)} <= steps


@pytest.mark.parametrize("name", ["protected", "arm by arm", "crossings"])
def test_every_way_through_the_greens_is_safe(town, tmp_path, name):
    """A simulation seldom takes the rarer transitions, or several at their shortest in a row."""
    config, program, _ = town(name)
    staging = control_problem(config, tmp_path).controllers[0].staging
    assert staging.free
    trips = [[*way, way[0]] for count in (2, 3) for way in permutations(range(len(staging.stages)), count)]
    for trip in trips:
        phases = [
            phase for a, b in pairwise(trip) for phase in (staging.stages[a], *staging.transitions[a, b])
        ]
        trace = [(phase.duration, phase.state) for phase in phases] * 3
        assert traces.faults(trace, program, least_greens(config, program)) == []


@pytest.mark.parametrize(
    ("name", "keep_order", "is_noted"),
    [("protected", False, True), ("protected", True, False), ("arm by arm", False, False)],
)
def test_a_note_says_where_a_protected_turn_may_be_skipped(town, tmp_path, name, keep_order, is_noted):
    problem = control_problem(town(name)[0], tmp_path, keep_order=keep_order)
    assert ("may be skipped at: C" in " ".join(problem.notes_on(problem.space.starts()[0]))) == is_noted


def test_states_that_do_not_fit_the_links_are_refused(tmp_path):
    program = scenarios.program([*scenarios.PHASES, (3, "rrr")])
    with pytest.raises(InputError, match="do not fit its 12 links"):
        control_problem(scenarios.write_scenario(tmp_path, additional=program), tmp_path / "scratch")


@pytest.mark.parametrize(
    ("broken", "fault"),
    [
        ([(30, NS_GREEN), (2, NS_YELLOW), (3, ALL_RED), (30, WE_GREEN)], "link 0 cuts y"),
        ([(30, NS_GREEN), (5, ALL_RED), (30, WE_GREEN)], "link 0 skips y"),
        ([(30, NS_GREEN), (3, NS_YELLOW), (30, WE_GREEN)], "intergreen (0, 3)"),
        ([(9, ALL_RED), (4, NS_GREEN), (3, NS_YELLOW)], "link 0 cuts G"),
        ([(30, "G" * 12)], "shows GGGGGGGGGGGG"),
    ],
)
def test_the_check_finds_faults(broken, fault):
    own = [(30, NS_GREEN), (3, NS_YELLOW), (2, ALL_RED), (30, WE_GREEN), (3, WE_YELLOW), (2, ALL_RED)]
    assert fault in traces.faults(broken, own, dict.fromkeys(range(12), 5))


def test_sumo_computes_what_a_tree_says(tmp_path):
    rng, trees = np.random.default_rng(0), tree_space()
    values = rng.uniform(0, 5, len(VARIABLES)).round(3).tolist()
    logic = ET.fromstring(
        scenarios.program([(5, NS_GREEN, 'minDur="5" maxDur="99"'), (3, NS_YELLOW)], kind="actuated")
    )
    script = Script(logic)
    for name, value in zip(VARIABLES, values, strict=True):
        script.assign(name, value)
    script.assign("agreed", 0)
    for _ in range(60):
        tree = [[label, weight * rng.choice([1, -1, 0.37, 0])] for label, weight in trees.random(rng)]
        error = script.apply(script.tree(tree, list(VARIABLES)), "-", float(node_outputs(tree, values)[0]))
        script.assign("agreed", "agreed + 1", script.apply(script.apply(error, "*", error), "<", 1e-8))
    logic[1].set("earlyTarget", text(script.apply("agreed", "=", 60)))
    config = scenarios.write_scenario(tmp_path, end=20)

    trace, _ = traces.simulate(config, f"<additional>{ET.tostring(logic, 'unicode')}</additional>", tmp_path)

    assert trace[0] == (5, NS_GREEN)


def test_a_start_rule_sees_past_a_short_lane(tmp_path):
    """The only traffic waits behind a lane too short to hold it."""
    nodes = "".join(
        f'<node id="{name}" x="{x}" y="{y}" {more}/>'
        for name, x, y, more in [
            ("C", 0, 0, 'type="traffic_light"'),
            ("N", 0, 100, ""),
            ("S", 0, -100, ""),
            ("E", 100, 0, ""),
            ("M", -8, 0, 'radius="0"'),
            ("W", -200, 0, ""),
        ]
    )
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for a, b in ("NC", "CS", "WM", "MC", "CE"))
    traffic = '<flow id="f" from="WM" to="CE" begin="10" end="60" period="20"/>'
    config = scenarios.write_scenario(tmp_path, net=scenarios.network(nodes, edges), traffic=traffic, end=100)
    problem = surveyed(config, tmp_path / "scratch")
    assert problem.controllers[0].streets.lanes["MC_0"].metres < 5

    _, trips = traces.simulate(config, problem.plan_xml(problem.space.starts()[0]), tmp_path)

    assert [trip.get("waitingCount") for trip in trips] == ["0"] * 3


@pytest.mark.parametrize("walk", ['from="NC" to="CS"', 'from="CS" to="NC"', 'from="WC" to="CE"'])
def test_people_call_their_green(tmp_path, walk):
    traffic = f'<personFlow id="p" end="200" period="35"><walk {walk}/></personFlow>' + "".join(
        f'<flow id="{a}" from="{a}C" to="C{b}" end="300" period="40"/>' for a, b in ("WE", "NS")
    )
    config = scenarios.write_scenario(
        tmp_path, net=scenarios.crossroads_with_crossings(), traffic=traffic, end=400
    )
    problem = control_problem(config, tmp_path / "scratch")

    _, trips = traces.simulate(config, problem.plan_xml(problem.space.starts()[0]), tmp_path)

    waits = [float(walk.get("waitingTime")) for walk in trips.iter("walk")]
    assert len(waits) == 6
    assert max(waits) < 30


def test_person_delay_gives_buses_priority(tmp_path):
    traffic = (
        '<vType id="bus" vClass="bus"/><flow id="car" from="WC" to="CE" end="400" period="2.5"/>'
        '<flow id="bus" type="bus" from="NC" to="CS" begin="30" end="330" period="60"/>'
    )
    config, lost = scenarios.write_scenario(tmp_path, traffic=traffic, end=450), {}
    for objective in ("delay", "person_delay"):
        problem = surveyed(config, tmp_path / objective, objectives=[objective])
        _, trips = traces.simulate(config, problem.plan_xml(problem.space.starts()[0]), tmp_path)
        lost[objective] = [float(trip.get("timeLoss")) for trip in trips if trip.get("vType") == "bus"]
    assert len(lost["person_delay"]) == 5
    assert np.mean(lost["person_delay"]) < np.mean(lost["delay"]) / 2


def test_a_lead_ends_a_stage_sooner_for_those_who_pass_in_the_fixed_green(tmp_path):
    phases = (
        (20, NS_GREEN),
        (8, NS_GREEN, 'minDur="8" maxDur="8"'),
        (3, NS_YELLOW),
        (20, WE_GREEN),
        (3, WE_YELLOW),
    )
    traffic = (
        '<flow id="platoon" from="NC" to="CS" end="24" period="2" departSpeed="max"/>'
        '<vehicle id="side" depart="0"><route edges="WC CE"/></vehicle>'
    )
    given = {"traffic": traffic, "additional": scenarios.program(phases), "end": 120}
    config, waits = scenarios.write_scenario(tmp_path, **given), {}
    problem = surveyed(config, tmp_path / "scratch")
    [[tree, [*constants, _], _]] = problem.space.starts()[0]
    # A rule from before there was a lead has none.
    for lead in (), (0.6,):
        plan = problem.plan_xml([[tree, [*constants, *lead], None]])
        _, trips = traces.simulate(config, plan, tmp_path, tmp_path / "town.add.xml")
        waits[lead] = {trip.get("id"): float(trip.get("waitingTime")) for trip in trips}
    assert waits[0.6,].pop("side") <= waits[()].pop("side") - 3
    assert list(waits[0.6,].values()) == [0] * 12


@pytest.mark.parametrize("algorithm", [RuleGp(), SpeciesGp()], ids=["rule-gp", "species-gp"])
def test_rules_with_and_without_a_lead_breed_together(town, tmp_path, algorithm):
    space = control_problem(town("staggered")[0], tmp_path).space
    [[tree, constants, _]] = space.starts()[0]
    members = [
        Member(genome=[[tree, constants[: 5 + number % 2], None]], objectives=[number])
        for number in range(16)
    ]
    lengths = set()
    for number in range(12):
        lease = made_up_lease(members[:1], kind="sample", evaluations=1, number=number, recent=members)
        algorithm.evolve(space, context := LeaseContext(lease, lambda *_: Outcome([-1]), 0, 16))
        lengths.add(len(space.read(context.members[0].genome)[0].constants))
    assert lengths == {5, 6}


def test_every_corner_of_the_zones_loads_in_sumo(tmp_path):
    given = {"traffic": BUSY, "additional": scenarios.program(STAGGERED), "end": 20}
    config = scenarios.write_scenario(tmp_path, **given)
    problem = control_problem(config, tmp_path / "scratch")
    for passing, near, far, lead in product((0.1, 1.6), (1.8, 4.5), (4, 15), (0.1, 1.2)):
        genome = [[problem.space.start_rules[0].tree, [passing, near, far, 2, 0.8, lead], None]]
        trace, _ = traces.simulate(config, problem.plan_xml(genome), tmp_path, tmp_path / "town.add.xml")
        assert trace


def test_a_lead_is_shown_only_where_a_fixed_green_follows(town, tmp_path):
    for name, has_lead in ("staggered", True), ("protected", False):
        problem = control_problem(town(name)[0], tmp_path / name)
        assert ("lead" in rules_text(described(problem, problem.space.starts()[0]))) == has_lead


def test_the_recorded_situations_tell_a_sound_rule_from_its_opposite(town, tmp_path):
    space = surveyed(town("protected")[0], tmp_path).space
    [picks], sound = space.behaviours, space.start_rules[0]
    doubled = sound._replace(tree=[["+", 1.0], *sound.tree, *sound.tree])
    waiting, moving = (
        sound._replace(tree=[[list(VARIABLES).index(one), 1.0]]) for one in ("waiting", "moving")
    )
    assert len(picks(sound)) > 5 and (picks(sound) == picks(doubled)).all()
    assert (picks(waiting) != picks(moving)).mean() > 0.5


def test_start_rules_beat_the_own_plan_and_fit_sumos_schema(town, tmp_path):
    config = town("protected")[0]
    problem = surveyed(config, tmp_path)
    own = problem.trial(None, 1, None).objectives[0]
    for genome in problem.space.starts():
        if genome[0][2] is None:
            assert problem.evaluate(genome, 1).objectives[0] < own
    schema = sumo_home() / "data" / "xsd" / "additional_file.xsd"
    namespace = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
    root = f'<additional {namespace} xsi:noNamespaceSchemaLocation="{schema}">'
    (tmp_path / "plan.xml").write_text(
        problem.plan_xml(problem.space.starts()[1]).replace("<additional>", root)
    )
    checked = ["-c", config, "-a", "plan.xml", "-e", "30", "--xml-validation", "auto"]
    done = subprocess.run(
        [sumo_home() / "bin" / "sumo", *checked],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        env={"SUMO_HOME": sumo_home()},
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"max_red": 20}, r"signal 'C' needs \d+ s .* Raise --max-red"),
        ({"max_green": 4}, "Raise --max-green"),
    ],
)
def test_limits_that_no_controller_can_keep_are_refused(town, tmp_path, limits, message):
    with pytest.raises(InputError, match=message):
        control_problem(town("arm by arm")[0], tmp_path, **limits)


def test_the_tightest_max_red_holds(town, tmp_path):
    config, program, additionals = town("protected")
    with pytest.raises(InputError) as refusal:
        control_problem(config, tmp_path, max_red=1)
    tightest = float(re.search(r"needs ([\d.]+) s", str(refusal.value))[1])
    problem = control_problem(config, tmp_path, max_red=tightest)

    trace, _ = traces.simulate(config, problem.plan_xml(problem.space.starts()[0]), tmp_path, *additionals)

    assert max(traces.longest_wait(trace, link) for link in range(len(program[0][1]))) == tightest


def test_a_program_that_breaks_max_red_is_no_fallback(town, tmp_path):
    config = town("arm by arm")[0]
    assert control_problem(config, tmp_path).own_plan_within_limits
    problem = control_problem(config, tmp_path, max_red=60)
    assert not problem.own_plan_within_limits
    tree, constants, _ = problem.space.starts()[0][0]
    assert "<tlLogic" in problem.plan_xml([[tree, constants, "own"]])


@pytest.mark.parametrize(
    "tree", [[], [["+", 1], [0, 1]], [[99, 1]], [["exp", 1], [0, 1]], [[0, "1 or 1"]], 7]
)
def test_a_malformed_tree_is_refused(town, tmp_path, tree):
    problem = control_problem(town("staggered")[0], tmp_path)
    with pytest.raises(EvoPoolError, match="does not hold a rule"):
        problem.plan_xml([[tree, problem.space.start_rules[0].constants, None]])


def test_a_signal_with_one_green_still_shows_its_all_red(tmp_path):
    program = scenarios.program([(30, WE_GREEN), (3, WE_YELLOW), (12, ALL_RED)])
    config = scenarios.write_scenario(tmp_path, additional=program, end=80)
    problem = control_problem(config, tmp_path / "scratch", max_red=40)

    trace, _ = traces.simulate(config, problem.plan_xml(problem.space.starts()[0]), tmp_path)

    assert trace[:3] == [(40, WE_GREEN), (3, WE_YELLOW), (12, ALL_RED)]


def test_an_unused_lane_of_a_few_centimetres_gets_a_detector(tmp_path):
    net = re.sub(r'(<lane id="NC_0"[^>]* length=")[^"]*', r"\g<1>0.10", scenarios.crossroads())
    traffic = '<flow id="f" from="WC" to="CE" end="30" period="10"/>'
    config = scenarios.write_scenario(tmp_path, net=net, traffic=traffic, end=80)
    problem = surveyed(config, tmp_path / "scratch")

    plan = problem.plan_xml(problem.space.starts()[0])

    assert 'lane="NC_0"' in plan
    assert len(traces.simulate(config, plan, tmp_path)[1]) == 3


def test_a_lane_without_a_speed_is_refused(tmp_path):
    config = scenarios.write_scenario(tmp_path, net=scenarios.crossroads().replace(' speed="', ' pace="'))
    with pytest.raises(InputError, match=r"town\.net\.xml has a <lane> without 'speed'"):
        control_problem(config, tmp_path / "scratch")

"""What a rule may read, its constants, and the sound rules and terms that a search starts from."""

from collections.abc import Collection, Sequence

from evotraffic.signals.adaptive.space import Constant, Rule
from evotraffic.signals.adaptive.tidy import sum_of, tidied
from evoworker.spaces.tree import Tree, TreeSpace

#: Stored trees name a variable by its position, so a new one goes last.
VARIABLES = {
    "waiting": "vehicles in the near zone of a lane that is red or blocked; at a crossing, people",
    "coming": "vehicles in the far zone of such a lane",
    "moving": "vehicles in the near zone of a flowing lane that a yellow would stop",
    "following": "vehicles in the far zone of a flowing lane",
    "room": "the free share of the road beyond the junction, from 0 to 1",
    "red": "minutes since the lane's last green",
    "green": "minutes that the lane has been green",
    "platoon": "vehicles on their way beyond the far zone, as far as the previous signal or 300 m",
    "full": "the share of all that road which vehicles take up, from 0 to 1",
    "ahead": "vehicles in the last 60 m before the next signal",
    "held": "1 while vehicles stand at the next signal, and otherwise 0",
    "traffic": "the lane's usual traffic, as a share of the signal's busiest lane's",
    "buses": "buses and trams in the near and the far zone",
    "people": "people who wait at a crossing",
}
#: A rule that reads one of these needs detectors beyond the far zone.
FAR_VARIABLES = frozenset({"platoon", "full"})

CONSTANTS = (
    Constant("passing", 0.1, 1.6, 0.8, "seconds before the stop line from which a vehicle passes on yellow"),
    Constant("near", 1.8, 6, 3, "seconds before the stop line at which the near zone begins"),
    Constant("far", 4, 15, 8, "seconds before the stop line at which the far zone begins"),
    Constant("patience", 0.7, 12, 2, "seconds that a vehicle stands at a green before its lane is blocked"),
    Constant(
        "relief", 0.05, 4, 0.8, "the factor by which a blocked lane's urgency counts for its protected turn"
    ),
)
#: Only for scenarios in which a fixed green follows a stage. A stored rule without it has no lead.
LEAD = Constant(
    "lead",
    0.1,
    1.2,
    0.6,
    "the share of a fixed green that follows by which a flowing lane's zones lie further upstream",
    optional=True,
)

ACTUATED, OWN = "actuated", "own"

#: What a search first tries adding to a rule, by its factors. One waiting vehicle weighs 1.
_TERMS = {
    # Against long waits, and against long greens.
    ("waiting", "red"): 1.5,
    ("moving", "green"): -3,
    # In congestion: keep a discharging queue going, and feed no road that is full.
    ("moving", "room"): 6,
    ("waiting", "room"): 1,
    ("ahead",): -0.3,
    # On short links: empty a road before it blocks the junction behind.
    ("full",): 8,
    ("moving", "full"): 10,
    # Along corridors: let platoons through, and send none into a red.
    ("platoon",): 0.3,
    ("moving", "traffic"): 8,
    ("following", "traffic"): 2,
    ("moving", "held"): -2.5,
    ("waiting", "held"): -0.5,
    ("buses",): 5,
    ("people",): 1,
}
#: These factors count from their usual value. Otherwise a term would also lengthen every green, and that
#: would hide from the search what it does for the lanes that it favours.
_USUAL = {"room": 0.8, "full": 0.25, "traffic": 0.5}


def named_constants(values: Sequence[float]) -> dict[str, float]:
    return {constant.name: value for constant, value in zip((*CONSTANTS, LEAD), values, strict=False)}


def tree_space(absent: Collection[str] = ()) -> TreeSpace:
    """New nodes never read the `absent` variables, which the scenario has no use for."""
    return TreeSpace(["+", "-", "*", "max", "min"], list(VARIABLES), (0.2, 3), 25, 3, absent)


def start_rules(bus_weight: float = 0, constants: Sequence[Constant] = CONSTANTS) -> list[Rule]:
    """With a weight, in cars, the first gives buses priority."""
    queue = _sum(waiting=1, coming=0.45, moving=6, following=1.5)
    trees = [
        # Longest queue, where a vehicle about to pass outweighs several that have already stopped.
        queue,
        # Max pressure (Varaiya 2013), with the road's capacity counted in (Gregoire et al. 2015).
        [["*", 1.0], *queue, *_sum(room=1)],
        # Clear the queue and let platoons through, as gap control does.
        _sum(waiting=1, coming=0.45, moving=14, following=2.5),
        # Longest wait.
        [["+", 1.0], *queue, ["*", 1.0], *_sum(waiting=2), *_sum(red=1)],
    ]
    if bus_weight:
        trees.insert(0, [["+", 1.0], *queue, *_sum(buses=bus_weight)])
    return [Rule(tidied(tree), [constant.start for constant in constants]) for tree in trees]


def start_terms(absent: Collection[str] = ()) -> list[Tree]:
    terms = []
    for (first, *others), weight in _TERMS.items():
        if not {first, *others} & {*absent}:
            factors = _sum(**{first: weight}) + [node for name in others for node in _factor(name)]
            terms.append(tidied([*[["*", 1.0]] * len(others), *factors]))
    return terms


def _factor(name: str) -> Tree:
    variable = _sum(**{name: 1})
    return sum_of([variable, [[None, -_USUAL[name]]]]) if name in _USUAL else variable


def _sum(**weights: float) -> Tree:
    leaves = [[list(VARIABLES).index(name), float(weight)] for name, weight in weights.items()]
    return [*([["+", 1.0]] * (len(leaves) - 1)), *leaves]

"""Location routing: which depots to open, and the trucks' routes from them.

The search orders the farms and gives each a depot (after Akararungruangkul and Kaewman 2018).
"""

from itertools import pairwise
from math import dist

import evopool

TRUCK, OPENING_COST = 10, 25
DEPOTS = {"north": (12, 40), "centre": (25, 25), "south": (38, 8)}
#: Each farm's place and load.
FARMS = [((4, 46), 4), ((18, 48), 3), ((6, 30), 5), ((22, 36), 2), ((30, 4), 6), ((46, 14), 3), ((42, 2), 4)]


def routes(order: list[int], depots: list[str]) -> list[tuple[str, list[int]]]:
    """Each depot serves its farms in the given order, and sends a new truck when one is full."""
    trips = {}
    for farm in order:
        trucks = trips.setdefault(depots[farm], [[]])
        if sum(FARMS[stop][1] for stop in [*trucks[-1], farm]) > TRUCK:
            trucks.append([])
        trucks[-1].append(farm)
    return [(depot, stops) for depot, trucks in trips.items() for stops in trucks]


def length(depot: str, stops: list[int]) -> float:
    places = [DEPOTS[depot], *(FARMS[stop][0] for stop in stops), DEPOTS[depot]]
    return sum(dist(here, there) for here, there in pairwise(places))


def cost(order: list[int], depots: list[str]) -> float:
    return OPENING_COST * len(set(depots)) + sum(length(*route) for route in routes(order, depots))


if __name__ == "__main__":
    space = {"order": evopool.Permutation(len(FARMS)), "depots": evopool.Category(DEPOTS, size=len(FARMS))}
    result = evopool.minimize(cost, space, evals=1000, workers=1)
    for depot, stops in routes(**result.x):
        print(f"From {depot} to farms {stops}")
    print(f"Cost {result.fun:.1f}")

"""Balancing a U-shaped assembly line: the fewest stations that keep the cycle time.

The search ranks the tasks, and a greedy rule fills the stations (Sresracoo et al. 2018).
"""

import evopool

CYCLE = 20
SECONDS = {"a": 13, "b": 9, "c": 8, "d": 12, "e": 6, "f": 5, "g": 11, "h": 8, "i": 9, "j": 4, "k": 8, "l": 7}
#: The first task of each pair must be done before the second.
BEFORE = ["ab", "ac", "bd", "ce", "cf", "dg", "eh", "fh", "gi", "hj", "ik", "jk", "kl"]


def stations(ranking: list[str]) -> list[list[str]]:
    """On a U, a station reaches both ends of the line: tasks with nothing left before them, or after."""
    left, line = list(ranking), [[]]
    while left:
        links = [(first, second) for first, second in BEFORE if first in left and second in left]
        blocked = {second for _, second in links} & {first for first, _ in links}
        room = CYCLE - load(line[-1])
        task = next((task for task in left if task not in blocked and SECONDS[task] <= room), None)
        if task is None:
            line.append([])
        else:
            line[-1].append(task)
            left.remove(task)
    return line


def load(station: list[str]) -> int:
    return sum(SECONDS[task] for task in station)


def stations_needed(ranking: list[str]) -> float:
    """The last station counts only by its load, which shows the search when it is close to saving one."""
    *full, last = stations(ranking)
    return len(full) + load(last) / CYCLE


if __name__ == "__main__":
    space = evopool.Permutation(SECONDS)
    settings = {"strategy": "best/2", "recombination": "one-point", "f": 0.8}
    result = evopool.minimize(stations_needed, space, algorithm="de", settings=settings, evals=500, workers=1)
    for number, station in enumerate(stations(result.x), 1):
        print(f"Station {number}: {' '.join(station)} ({load(station)} s)")

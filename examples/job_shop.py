"""A flexible job shop: Kacem's instance K01, whose best known makespan is 11.

The search orders the operations, and a greedy rule picks their machines (Sriboonchandr et al. 2019).
"""

import evopool

#: For each job, its operations in order, each with its time on machines 1 to 5.
JOBS = {
    "J1": [(2, 5, 4, 1, 2), (5, 4, 5, 7, 5), (4, 5, 5, 4, 5)],
    "J2": [(2, 5, 4, 7, 8), (5, 6, 9, 8, 5), (4, 5, 4, 5, 5)],
    "J3": [(9, 8, 6, 7, 9), (6, 1, 2, 5, 4), (2, 5, 4, 2, 4), (4, 5, 2, 1, 5)],
    "J4": [(1, 5, 2, 4, 12), (5, 1, 2, 1, 2)],
}


def schedule(order: list[str]) -> list[tuple[str, int, int, int]]:
    """Each mention of a job starts its next operation, on the machine that would end it first."""
    waiting = {job: iter(operations) for job, operations in JOBS.items()}
    ready, free, rows = dict.fromkeys(JOBS, 0), [0] * 5, []
    for job in order:
        times = next(waiting[job])
        end, time, machine = min((max(ready[job], free[m]) + time, time, m) for m, time in enumerate(times))
        ready[job] = free[machine] = end
        rows.append((job, machine + 1, end - time, end))
    return rows


def makespan(order: list[str]) -> int:
    return max(end for *_, end in schedule(order))


if __name__ == "__main__":
    # A job appears once per operation, so every order is feasible.
    space = evopool.Permutation([job for job, operations in JOBS.items() for _ in operations])
    settings = {"strategy": "best/2", "recombination": "two-point", "f": 2}
    result = evopool.minimize(makespan, space, algorithm="de", settings=settings, evals=300, workers=1)
    for job, machine, start, end in schedule(result.x):
        print(f"{job} on machine {machine} from {start} to {end}")
    print(f"Makespan {result.fun:g}")

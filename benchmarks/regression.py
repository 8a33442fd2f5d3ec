"""Symbolic regression: test errors beside gplearn and Operon, and the method's own claims.

Raw results are kept in benchmarks/work/regression. Delete them to measure again.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from statistics import median

import regression_claims
from regression_data import DATA_SETS, SEEDS, measured, print_table, regress, split
from regression_peers import PEERS, run_peer

TARGETS = {"concrete": 6.5, "energy_heating": 0.8, "energy_cooling": 1.8, "yacht": 0.9, "tower": 30.0}
CORES = 2


def result_of(method: str, data_set: str, seed: int, core_seconds: int) -> dict[str, float]:
    def measure() -> dict[str, float]:
        data = split(data_set, seed)
        if method in PEERS:
            return run_peer(method, data, core_seconds, seed)
        return regress(data, "--time", core_seconds / CORES, "--workers", CORES, "--seed", seed)

    return measured((method, data_set, seed, core_seconds), measure)


def peers(core_seconds: int) -> None:
    jobs = [(peer, name, seed, core_seconds) for peer in PEERS for seed in SEEDS for name in DATA_SETS]
    with ProcessPoolExecutor(CORES) as pool:
        list(pool.map(result_of, *zip(*jobs, strict=True)))


def errors(core_seconds: int) -> None:
    """Median test RMSE, with the worst split's and the median size in brackets."""
    peers(core_seconds)
    rows = []
    for name in DATA_SETS:
        cells, medians = [], {}
        for method in ("evopool", *PEERS):
            results = [result_of(method, name, seed, core_seconds) for seed in SEEDS]
            test = [result["test_rmse"] for result in results]
            medians[method], size = median(test), median(result["size"] for result in results)
            cells.append(f"{medians[method]:.3g} ({max(test):.3g}; {size})")
        rows.append([name, TARGETS.get(name, ""), *cells, medians["evopool"] / medians["operon"]])
    print_table(["Data", "At most", "EvoPool", *PEERS, "EvoPool / operon"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["errors", "peers", "bloat", "waiting", "rows"])
    parser.add_argument("--core-seconds", type=int, default=60 * CORES, help="for each method and split")
    parser.add_argument("--splits", type=int, default=len(SEEDS), help="for bloat and waiting")
    arguments = parser.parse_args()
    if arguments.part == "rows":
        regression_claims.rows()
    elif arguments.part in ("bloat", "waiting"):
        getattr(regression_claims, arguments.part)(arguments.core_seconds / CORES, arguments.splits)
    else:
        {"errors": errors, "peers": peers}[arguments.part](arguments.core_seconds)


if __name__ == "__main__":
    main()

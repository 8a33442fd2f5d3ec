"""How busy SUMO keeps the cores during `evopool optimize` on cologne8, and the memory beside it.

python benchmarks/footprint.py [--out DIR]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress

import psutil
from refereed import Case, command_line, require_shared

from evoworker.crew import available_cores

LEAST_BUSY, MOST_STORE_MB, MOST_WORKER_MB = 0.85, 200, 150


def watch(command: subprocess.Popen[bytes]) -> tuple[float, float, float]:
    """The CPU seconds of every SUMO, and the peak resident megabytes of the store and of any worker."""
    sumo_seconds: dict[int, float] = {}
    peaks: dict[str, float] = defaultdict(float)
    while command.poll() is None:
        store = 0.0
        with suppress(psutil.Error):
            for process in psutil.Process(command.pid).children(recursive=True):
                with suppress(psutil.Error, IndexError):
                    megabytes, role = process.memory_info().rss / 1e6, process.cmdline()[-1]
                    if role == "store" or process.name().startswith("valkey"):
                        store += megabytes
                    elif role == "workers" and process.ppid() != command.pid:
                        peaks["worker"] = max(peaks["worker"], megabytes)
                        # A worker's only children are its simulations.
                        used = process.cpu_times()
                        sumo_seconds[process.pid] = used.children_user + used.children_system
        peaks["store"] = max(peaks["store"], store)
        time.sleep(0.25)
    return sum(sumo_seconds.values()), peaks["store"], peaks["worker"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", help="keep the run's outputs here")
    options = parser.parse_args()
    require_shared()
    with tempfile.TemporaryDirectory() as scratch:
        began = time.monotonic()
        arguments = "--evals", 200, "--out", options.out or scratch
        command = subprocess.Popen(command_line("optimize", Case("cologne8"), *arguments), stdout=sys.stderr)
        sumo_seconds, store, worker = watch(command)
        busy = sumo_seconds / ((time.monotonic() - began) * available_cores())
    print(f"SUMO's share of the cores: {busy:.1%} (at least {LEAST_BUSY:.0%})")
    print(f"Store with Valkey: {store:.0f} MB (under {MOST_STORE_MB})")
    print(f"Largest worker: {worker:.0f} MB (under {MOST_WORKER_MB})")
    met = busy >= LEAST_BUSY and 0 < store < MOST_STORE_MB and 0 < worker < MOST_WORKER_MB
    return command.returncode or int(not met)


if __name__ == "__main__":
    sys.exit(main())

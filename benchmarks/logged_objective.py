"""An objective that does the same work each time, and logs when it did it."""

import os
import time
from pathlib import Path

import numpy as np

LOG_VARIABLE = "BENCHMARK_EVALUATIONS_LOG"


def laborious_pair(x: np.ndarray) -> tuple[float, float]:
    """Two objectives, for about a tenth of a second of one core."""
    began, cpu = time.monotonic(), time.thread_time()
    sum(number * number for number in range(2_000_000))
    with Path(os.environ[LOG_VARIABLE]).open("a") as log:
        log.write(f"{began} {time.monotonic()} {time.thread_time() - cpu}\n")
    return x @ x, (x - 1) @ (x - 1)

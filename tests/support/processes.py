"""Real servers and commands for the tests."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

EVOPOOL = [sys.executable, "-m", "evopool"]


def environment(**extra):
    """The tests' environment, without the developer's own store, token or SUMO."""
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith(("EVOPOOL_", "SUMO_HOME"))
    }
    return kept | extra


def evopool(*arguments, cwd=None, timeout=180, **variables):
    command = [*EVOPOOL, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=environment(**variables), capture_output=True, text=True, timeout=timeout
    )


def wait_for(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "gave up waiting"
        time.sleep(0.03)
    return value


@contextmanager
def background(log: Path, *arguments, cwd=None, **variables):
    """An evopool command that runs until the block ends, with its output in `log`."""
    with log.open("w") as stream:
        process = subprocess.Popen(
            [*EVOPOOL, *map(str, arguments)],
            cwd=cwd,
            env=environment(**variables),
            stdout=stream,
            stderr=stream,
        )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        finally:
            process.kill()


def logged(log: Path, pattern, process):
    """The first group of a pattern, once the process has written it."""

    def found():
        ended = process.poll() is not None
        match = re.search(pattern, log.read_text())
        assert match or not ended, log.read_text()
        return match

    return wait_for(found).group(1)


@contextmanager
def serving(folder: Path, *arguments, **variables):
    """`evopool serve` on a free port. Yields its address and its process."""
    folder.mkdir(parents=True, exist_ok=True)
    log = folder / "store.log"
    with background(log, "serve", "--port", 0, "--data", folder / "data", *arguments, **variables) as process:
        yield logged(log, r"EvoStore on (\S+)", process), process

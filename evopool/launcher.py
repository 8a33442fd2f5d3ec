"""Starting a store and workers on this machine, as child processes that end when their parent does."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import cloudpickle

from evoshared.errors import EvoPoolError, InputError
from evoworker.crew import Crew

_PARTING_SECONDS = 15


@contextmanager
def local_store(data: Path, redis_url: str | None, token: str | None) -> Iterator[str]:
    """Yields the address of a store on a free loopback port."""
    with _child("store", {"data": data, "redis_url": redis_url, "token": token}, subprocess.PIPE) as process:
        assert process.stdout
        answer = json.loads(process.stdout.readline() or '{"error": "The store did not start."}')
        if "url" not in answer:
            raise (InputError if answer.get("bad_input") else EvoPoolError)(answer["error"])
        yield answer["url"]


@contextmanager
def local_workers(crew: Crew) -> Iterator[Callable[[], None]]:
    """Yields a check that raises once the workers are gone."""
    if not crew.size:
        yield lambda: None
        return
    with _child("workers", crew, None) as process:

        def check() -> None:
            if process.poll() is not None:
                raise EvoPoolError("This machine's workers have stopped. Repeat the command with --resume.")

        yield check


@contextmanager
def _child(role: str, orders: object, stdout: int | None) -> Iterator[subprocess.Popen[bytes]]:
    # A private pipe to our own child, never the store's wire. It is how a notebook's function reaches it.
    message = cloudpickle.dumps(sys.path) + cloudpickle.dumps(orders)
    # In a session of its own, a child misses the terminal's Ctrl-C, and is there to write the best plan from.
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "evopool.child", role],
        stdin=subprocess.PIPE,
        stdout=stdout,
        start_new_session=True,
    )
    assert process.stdin
    try:
        with suppress(BrokenPipeError):
            process.stdin.write(message)
            process.stdin.flush()
        yield process
    finally:
        process.terminate()
        with suppress(BrokenPipeError):
            process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            process.wait(_PARTING_SECONDS)
        process.kill()
        with process:
            pass

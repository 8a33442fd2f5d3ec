"""`evopool work`."""

import logging
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from evopool.options import MAX_WORKERS, token_from_environment
from evoshared.errors import InputError


def work(
    store: Annotated[str, typer.Option(metavar="URL", envvar="EVOPOOL_STORE", help="The store to work for.")],
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=MAX_WORKERS, help="Default: one per core.")
    ] = None,
    modules: Annotated[
        list[str] | None,
        typer.Option("--module", metavar="NAME", help="Let runs call this module's functions. Repeatable."),
    ] = None,
) -> None:
    """Run EvoWorkers for a store, until Ctrl-C or SIGTERM."""
    from evoshared.client import StoreClient
    from evoworker.crew import Crew, available_cores

    logging.getLogger().setLevel(logging.INFO)
    token = token_from_environment()
    StoreClient(store, token).close()
    prepare = partial(_allow, _findable(modules)) if modules else None
    Crew(store, token, workers or available_cores(), prepare=prepare).work()


def _findable(modules: list[str]) -> list[str]:
    sys.path.insert(0, str(Path.cwd()))
    for name in modules:
        try:
            found = find_spec(name)
        except (ImportError, ValueError):
            found = None
        if not found:
            raise InputError(
                f"--module {name}: there is no such module in this folder or on PYTHONPATH. "
                "Give the name that `import` takes, with no .py."
            )
    return modules


def _allow(modules: list[str]) -> None:
    from evoworker.problems.functions import allow_modules

    allow_modules(modules)

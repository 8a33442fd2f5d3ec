"""The one path of every command: find or start a store, create the run, steer it, write the outputs."""

import math
import os
import platform
import secrets
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version

from evopool.job import Job
from evopool.launcher import local_store, local_workers
from evopool.options import RunOptions, token_from_environment
from evopool.out_folder import Bookmark, OutFolder, default_out
from evopool.progress import UNLIMITED_EVALS, Progress
from evopool.steering import RunStoppedError, Steering
from evoshared import limits
from evoshared.client import StoreClient, file_digest
from evoshared.errors import EvoPoolError, InputError, StoreRefusedError
from evoshared.runs import Choice, Json, Run, RunSpec
from evoworker.algorithms import ALGORITHMS, algorithm_class, load_algorithm
from evoworker.crew import Crew, available_cores

_SHORT_PATIENCE_SECONDS = 3
_LOCAL_PATIENCE_SECONDS = 20


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, raised again once the best result so far is written."""

    def __init__(self, result: Json) -> None:
        super().__init__()
        self.result = result


def execute(job: Job, options: RunOptions, progress: Progress) -> Json:
    """Carry a job out, and give what it wrote to result.json."""
    began = time.monotonic()
    folder = OutFolder(options.out or default_out(options.resume))
    earlier = folder.bookmark() if options.resume else None
    bookmark = earlier or Bookmark(run=secrets.token_hex(4), store=options.store)
    spec = _new_spec(job, options, bookmark.run)
    if not earlier:
        folder.claim()
    worth_keeping = bool(earlier)
    try:
        folder.mark(bookmark)
        with (
            _terminate_as_interrupt(),
            _connect(bookmark.store and (options.store or bookmark.store), folder) as client,
        ):
            run = _open_run(client, job, spec, options, resuming=bool(earlier))
            progress.say(f"Run {run.id} on {client.url}, writing to {folder.path}")
            if options.resume:
                progress.say(
                    f"Resuming after {run.evaluations} evaluations." if earlier else "Nothing to resume yet."
                )
            worth_keeping = True
            setback = _steer(client, job, run, options, progress, bookmark, began)
            seconds = run.seconds + time.monotonic() - began
            run = client.run(run.id)
            if isinstance(setback, EvoPoolError) and not run.best:
                worth_keeping = bool(earlier)
                raise setback
            result = write_outputs(client, job, run, folder, seconds)
    finally:
        if not worth_keeping:
            folder.give_up()
    if setback:
        raise Interrupted(result) if isinstance(setback, KeyboardInterrupt) else setback
    return result


def write_outputs(client: StoreClient, job: Job, run: Run, folder: OutFolder, seconds: float) -> Json:
    spec = client.spec(run.id)
    outputs = job.outputs(client, run, folder.path)
    algorithm = Choice.model_validate(spec.notes.get("algorithm") or client.search(run.id).algorithm)
    settings = {
        "algorithm": algorithm.name,
        "algorithm_settings": algorithm.settings,
        "objectives": spec.objectives,
        "evals": None if spec.budget == UNLIMITED_EVALS else spec.budget,
        "time": spec.notes.get("time"),
        "seed": spec.seed,
    }
    versions = {"evopool": version("evopool"), "python": platform.python_version()}
    result = {
        "format": limits.FORMAT_VERSION,
        "run": run.id,
        "name": run.name,
        "state": run.state,
        "out": str(folder.path),
        "evaluations": run.evaluations,
        "failed_evaluations": run.failed_evaluations,
        "seconds": round(seconds, 2),
        "busy_seconds": round(run.busy_seconds, 2),
        **outputs.result,
        "settings": settings | outputs.result.get("settings", {}),
        "versions": versions | outputs.result.get("versions", {}),
    }
    folder.write(result, outputs.files)
    return result


@contextmanager
def _connect(store: str | None, folder: OutFolder) -> Iterator[StoreClient]:
    token = token_from_environment()
    with ExitStack() as stack:
        url = store or stack.enter_context(local_store(folder.pool, os.environ.get("EVOPOOL_REDIS"), token))
        yield stack.enter_context(StoreClient(url, token, patience=_SHORT_PATIENCE_SECONDS))


def _new_spec(job: Job, options: RunOptions, run: str) -> RunSpec:
    algorithm = Choice(name=options.algorithm or job.default_algorithm, settings=options.settings)
    _check_fit(job, algorithm)
    budget = options.evals or (UNLIMITED_EVALS if options.time or job.default_time else job.default_evals)
    if budget < job.least_evals:
        raise InputError(
            f"--evals {budget} is too few to search and then validate. Give at least {job.least_evals}."
        )
    time_limit = options.time or (None if options.evals else job.default_time)
    return RunSpec(
        id=run,
        name=job.name.encode(errors="replace").decode()[:200],
        problem=job.problem,
        objectives=job.objectives,
        budget=budget,
        seed=options.seed or 0,
        files={name: file_digest(path) for name, path in job.files.items()},
        requires={"evopool": version("evopool"), **job.requires},
        notes={**job.notes, "algorithm": algorithm.model_dump(), "time": time_limit},
    )


def _check_fit(job: Job, choice: Choice) -> None:
    def fits(name: str) -> bool:
        return isinstance(job.space, algorithm_class(name).searches)

    if choice.name not in ALGORITHMS or not fits(choice.name):
        cause = "does not fit this problem" if choice.name in ALGORITHMS else "is unknown"
        raise InputError(
            f"The algorithm {choice.name!r} {cause}. Choose from: {', '.join(filter(fits, ALGORITHMS))}."
        )
    load_algorithm(choice)


def _open_run(client: StoreClient, job: Job, spec: RunSpec, options: RunOptions, resuming: bool) -> Run:
    if resuming and spec.id and any(run.id == spec.id for run in client.runs()):
        _check_same_run(client.spec(spec.id), spec, options)
        return client.resume_run(spec.id)
    if resuming and options.out and (options.out / "result.json").exists():
        raise InputError(
            f"{options.out}: its run is no longer in the pool, so it cannot be resumed. Choose another --out."
        )
    for path in job.files.values():
        client.upload(path)
    return client.create_run(spec)


def _check_same_run(stored: RunSpec, wanted: RunSpec, options: RunOptions) -> None:
    differences = {
        "input files": stored.files != wanted.files,
        "problem options": stored.problem.model_dump_json() != wanted.problem.model_dump_json(),
        "--evals": options.evals not in (None, stored.budget),
        "--time": options.time not in (None, stored.notes["time"]),
        "--seed": options.seed not in (None, stored.seed),
        "--algorithm": options.algorithm not in (None, stored.notes["algorithm"]["name"]),
        "--set": options.settings not in ({}, stored.notes["algorithm"]["settings"]),
    }
    if differing := [name for name, differs in differences.items() if differs]:
        raise InputError(
            f"Run {stored.id} was started with other {' and '.join(differing)}. "
            "Resume it with the same command, or choose another --out."
        )


def _steer(
    client: StoreClient,
    job: Job,
    run: Run,
    options: RunOptions,
    progress: Progress,
    bookmark: Bookmark,
    began: float,
) -> BaseException | None:
    """Returns what ended the run early, if anything did. By then this machine's workers have left."""
    if run.state == "finished":
        return None
    if not bookmark.store:
        # The workers of a local run died with it, so their leases need not wait for the deadline.
        for lease in client.leases(run.id):
            with suppress(StoreRefusedError):
                client.dismiss_worker(lease.worker)
    size = available_cores() if options.workers is None else options.workers
    crew = Crew(client.url, token_from_environment(), size, run.id, job.worker_preparation())
    client.patience = math.inf if bookmark.store else _LOCAL_PATIENCE_SECONDS
    with local_workers(crew) as check_workers:
        try:
            job.steer(Steering(client, run.id, size, progress, check_workers, time.monotonic() - began))
            client.finish_run(run.id)
        except RunStoppedError:
            progress.say("The run was stopped.")
        except (KeyboardInterrupt, EvoPoolError) as setback:
            _ignore_interrupts()
            client.patience = _SHORT_PATIENCE_SECONDS
            client.stop_run(run.id)
            return setback
    return None


@contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """A batch system's SIGTERM gets the same care as Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {
        number: signal.signal(number, signal.default_int_handler)
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)


def _ignore_interrupts() -> None:
    """A second Ctrl-C must not cost the result that the first one is about to write."""
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)

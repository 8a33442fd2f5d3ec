"""From a job and its options to the run that the store is asked for."""

import secrets
from importlib.metadata import version

from evopool.job import Job
from evopool.options import UNLIMITED_EVALS, RunOptions
from evoshared.client import file_digest
from evoshared.errors import InputError
from evoshared.runs import Choice, RunSpec
from evoworker.algorithms import ALGORITHMS, algorithm_class, load_algorithm


def new_spec(job: Job, options: RunOptions) -> RunSpec:
    algorithm = Choice(name=(options.algorithm or job.default_algorithm)[:200], settings=options.settings)
    check_fit(job, algorithm)
    budget = options.evals or (UNLIMITED_EVALS if options.time or job.default_time else job.default_evals)
    if budget < job.least_evals:
        raise InputError(
            f"--evals {budget} is too few to search and then validate. Give at least {job.least_evals}."
        )
    time_limit = options.time or (None if options.evals else job.default_time)
    return RunSpec(
        id=secrets.token_hex(4),
        name=job.name.encode(errors="replace").decode()[:200],
        problem=job.problem,
        objectives=job.objectives,
        budget=budget,
        seed=options.seed or 0,
        files={name: file_digest(path) for name, path in job.files.items()},
        requires={"evopool": version("evopool"), **job.requires},
        notes={**job.notes, "algorithm": algorithm.model_dump(), "time": time_limit},
    )


def check_same_run(stored: RunSpec, wanted: RunSpec, options: RunOptions) -> None:
    algorithm = stored.notes.get("algorithm", {})
    differences = {
        "input files": stored.files != wanted.files,
        "problem options": stored.problem.model_dump(mode="json") != wanted.problem.model_dump(mode="json"),
        "--evals": options.evals not in (None, stored.budget),
        "--time": options.time not in (None, stored.notes.get("time")),
        "--seed": options.seed not in (None, stored.seed),
        "--algorithm": options.algorithm not in (None, algorithm.get("name")),
        "--set": options.settings not in ({}, algorithm.get("settings")),
    }
    if differing := [name for name, differs in differences.items() if differs]:
        raise InputError(
            f"Run {stored.id} was started with other {' and '.join(differing)}. "
            "Resume it with the same command, or choose another --out."
        )
    # This machine's workers would be left out, and the run would wait for ever.
    for name, needed in stored.requires.items():
        if wanted.requires.get(name) != needed:
            raise InputError(
                f"Run {stored.id} needs {name} {needed}, and this machine has "
                f"{wanted.requires.get(name, 'none')}. Go back to that, or choose another --out."
            )


def check_fit(job: Job, choice: Choice) -> None:
    if cause := _misfit(job, choice.name):
        names = ", ".join(fitting_algorithms(job))
        remedy = (
            f"Choose from: {names}." if names else "No algorithm takes several here, so choose one objective."
        )
        raise InputError(f"The algorithm {choice.name!r} {cause}. {remedy}")
    load_algorithm(choice)


def fitting_algorithms(job: Job) -> list[str]:
    return [name for name in ALGORITHMS if not _misfit(job, name)]


def _misfit(job: Job, name: str) -> str | None:
    if name not in ALGORITHMS:
        return "is unknown"
    kind = algorithm_class(name)
    if not isinstance(job.space, kind.searches):
        return "does not fit this problem"
    if len(job.objectives) > 1 and not kind.several_objectives:
        return f"takes one objective, not {len(job.objectives)}"
    return None

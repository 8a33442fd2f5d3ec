"""The options that every searching command shares."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from evoshared import limits
from evoshared.errors import InputError
from evoshared.runs import Json

MAX_WORKERS = 1_024

_SECONDS_PER_UNIT = {"s": 1, "m": 60, "h": 3_600, "d": 86_400}
_DURATION_PART = re.compile(r"(\d+(?:\.\d+)?)\s*(s(?:ec)?|m(?:in)?|h|d|$)\s*")


@dataclass(frozen=True)
class RunOptions:
    """None leaves the choice to the job, or, on resuming, to the run as it was started."""

    out: Path | None = None
    evals: int | None = None
    time: float | None = None
    workers: int | None = None
    algorithm: str | None = None
    settings: Json = field(default_factory=dict)
    seed: int | None = None
    store: str | None = None
    resume: bool = False

    def __post_init__(self) -> None:
        for name, value, least, most in (
            ("evals", self.evals, 1, limits.MAX_EVALUATIONS),
            ("time", self.time, 0.001, 10**9),
            ("workers", self.workers, 0, MAX_WORKERS),
            ("seed", self.seed, 0, 2**31 - 1),
        ):
            if value is not None and not least <= value <= most:
                raise InputError(f"--{name} is {value}. Give a value from {least:,} to {most:,}.")
        if self.workers == 0 and not self.store:
            raise InputError("With --workers 0 nobody would do the work. Give --store too, or some workers.")


def token_from_environment() -> str | None:
    return os.environ.get("EVOPOOL_TOKEN", "").strip() or None


def parse_duration(duration: str | float | None) -> float | None:
    """Seconds, from a number or from text such as 90s, 10m or 1h30m."""
    if not isinstance(duration, str):
        return duration
    text = duration.strip().lower()
    if not text or len(text) > 40 or _DURATION_PART.sub("", text):
        raise InputError(f"--time {duration!r} is not a duration. Give one like 90s, 10m or 1h30m.")
    return sum(
        float(number) * _SECONDS_PER_UNIT[unit[:1] or "s"] for number, unit in _DURATION_PART.findall(text)
    )

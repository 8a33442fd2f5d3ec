"""The output folder: never overwritten by another run, and never left half written."""

import itertools
import json
import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from evoshared import limits
from evoshared.errors import InputError
from evoshared.runs import Json

_DEFAULT_NAME = "evopool-out"
_OUTPUTS = (
    "run.json",
    "result.json",
    "plan.add.xml",
    "optimized.sumocfg",
    "timings.csv",
    "report.html",
    "pool",
)


class Bookmark(BaseModel):
    """run.json: which run the folder belongs to. With no store, the run is in the folder's own pool."""

    format: int = limits.FORMAT_VERSION
    run: str
    store: str | None


def default_out(resume: bool) -> Path:
    """The first free of evopool-out, evopool-out-2 and so on, or, to resume, the last one in use."""
    names = (Path(_DEFAULT_NAME + (f"-{number}" if number > 1 else "")) for number in itertools.count(1))
    previous = None
    while (path := next(names)).exists():
        previous = path
    return previous if resume and previous else path


class OutFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.pool = path / "pool"
        self._existed = path.exists()

    def bookmark(self) -> Bookmark | None:
        file = self.path / "run.json"
        if not file.is_file():
            return None
        try:
            check_format(file, json.loads(file.read_bytes()))
            return Bookmark.model_validate_json(file.read_bytes())
        except (ValidationError, json.JSONDecodeError, UnicodeDecodeError):
            raise InputError(f"{file}: not a file that EvoPool wrote. Choose another --out.") from None

    def claim(self) -> None:
        """Create the folder, unless it holds an earlier run's outputs."""
        if earlier := [name for name in _OUTPUTS if (self.path / name).exists()]:
            remedy = (
                "Choose another --out, or add --resume." if "run.json" in earlier else "Choose another --out."
            )
            raise InputError(f"{self.path}: already holds an earlier run's {', '.join(earlier)}. {remedy}")
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be the output folder ({error.strerror}). Choose another --out."
            ) from None

    def mark(self, bookmark: Bookmark) -> None:
        self._write("run.json", bookmark.model_dump_json() + "\n")

    def write(self, result: Json, files: Mapping[str, str]) -> None:
        for name, text in files.items():
            self._write(name, text)
        self._write("result.json", json.dumps(result, indent=2, ensure_ascii=False) + "\n")

    def give_up(self) -> None:
        """Undo the claim of a run that came to nothing, so that the same command can be tried again."""
        shutil.rmtree(self.pool, ignore_errors=True)
        with suppress(OSError):
            (self.path / "run.json").unlink(missing_ok=True)
            if not self._existed:
                self.path.rmdir()

    def _write(self, name: str, text: str) -> None:
        partial = self.path / f".{name}.part"
        try:
            with partial.open("w", encoding="utf-8", errors="replace", newline="") as stream:
                stream.write(text)
                stream.flush()
                os.fsync(stream.fileno())
            partial.replace(self.path / name)
        except OSError as error:
            raise InputError(
                f"{self.path / name}: cannot be written ({error.strerror}). Choose another --out."
            ) from None


def check_format(file: Path, stored: object) -> None:
    found = stored.get("format") if isinstance(stored, dict) else None
    if isinstance(found, int) and found > limits.FORMAT_VERSION:
        raise InputError(
            f"{file}: has format version {found}, and this EvoPool reads version {limits.FORMAT_VERSION}. "
            "Upgrade EvoPool."
        )

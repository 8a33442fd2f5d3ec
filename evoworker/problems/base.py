"""What every problem provides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path

from evoshared.runs import Json
from evoworker.spaces.base import Genome, Space
from evoworker.turn import Outcome


class Problem(ABC):
    """Something to minimise, built from a run's settings and files alone."""

    space: Space

    @abstractmethod
    def __init__(self, settings: Json, files: Mapping[str, Path], scratch: Path) -> None:
        """Read the files, which are not to be trusted or changed. Write only below `scratch`."""

    @classmethod
    def offers(cls) -> dict[str, str]:
        """What this machine has that a run may require, such as a simulator's version."""
        return {}

    @abstractmethod
    def evaluate(self, genome: Genome, seed: int) -> Outcome:
        """Score a genome. Raising fails this one evaluation."""

    def trial(self, genome: Genome | None, seed: int, detail: str | None) -> Outcome:
        """Score a genome for the client. None is the problem's baseline; `detail` asks for more."""
        return self.evaluate(genome, seed)

"""Named settings of the problem and of neat-GP-LS."""

from dataclasses import dataclass, field

from evoshared.errors import InputError
from evoshared.runs import Json
from evoworker.spaces.formula import FormulaSettings
from evoworker.spaces.formula.space import MAX_SIZE
from evoworker.spaces.tree.functions import FUNCTIONS


@dataclass(frozen=True)
class Preset:
    formulas: FormulaSettings = field(default_factory=FormulaSettings)
    neat_gp_ls: Json = field(default_factory=dict)
    test_share: float = 0.2


PRESETS = {
    "default": Preset(),
    "paper": Preset(
        FormulaSettings(
            functions=["+", "-", "*", "sin", "cos", "logabs", "sqrtabs", "tan", "tanh"],
            max_size=MAX_SIZE,
            start_levels=6,
            guarded=False,
            cautious=False,
        ),
        {
            "population": 100,
            "species": "wait",
            "generations": 10,
            "local_search": 0.5,
            "surgery": 0,
            "migration": 0,
        },
        test_share=0.3,
    ),
}


def load_preset(name: str, functions: str | None, max_size: int | None) -> Preset:
    """A preset, with the user's own choices in place of its."""
    if (preset := PRESETS.get(name.strip().lower())) is None:
        raise InputError(f"There is no preset called {name!r}. Choose from: {', '.join(PRESETS)}.")
    changes: Json = {}
    if max_size is not None:
        if not 1 <= max_size <= MAX_SIZE:
            raise InputError(f"--max-size is {max_size}. Give a value from 1 to {MAX_SIZE}.")
        changes["max_size"] = max_size
    if functions is not None:
        names = functions.lower().replace(",", " ").split()
        if unknown := [name for name in names if name not in FUNCTIONS]:
            raise InputError(
                f"There is no function called {unknown[0]!r}. Choose from: {' '.join(FUNCTIONS)}"
            )
        changes["functions"] = list(dict.fromkeys(["+", *names]))
    return Preset(preset.formulas.model_copy(update=changes), preset.neat_gp_ls, preset.test_share)

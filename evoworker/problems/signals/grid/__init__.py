"""Manhattan grids with random traffic, after Wenger et al. (2019) and Akopov and Beklaryan (2024)."""

from evoworker.problems.signals.grid.layout import Grid
from evoworker.problems.signals.grid.traffic import LOADS, Traffic
from evoworker.problems.signals.grid.writing import FILES, write_grid

__all__ = ["FILES", "LOADS", "Grid", "Traffic", "write_grid"]

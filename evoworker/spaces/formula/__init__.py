"""Trees that are formulas for a table of data, and the local searches that the data allows."""

from evoworker.spaces.formula.space import FormulaSettings, FormulaSpace

__all__ = ["FormulaSettings", "FormulaSpace"]

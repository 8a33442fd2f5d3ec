"""Genomes that give each of several sites a rule."""

from evoworker.spaces.rules.space import Constant, Rule, RuleSpace, Site

__all__ = ["Constant", "Rule", "RuleSpace", "Site"]

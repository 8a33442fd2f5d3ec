"""Genomes that are expression trees, with a weight on every node."""

from evoworker.spaces.tree.nodes import Node, Tree
from evoworker.spaces.tree.space import TreeSpace

__all__ = ["Node", "Tree", "TreeSpace"]

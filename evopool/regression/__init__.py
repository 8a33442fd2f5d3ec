"""Formulas from tables: reading the data, and writing and using the result."""

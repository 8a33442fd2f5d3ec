"""`evopool compare`: repeated runs of several algorithms on one problem, at equal budgets."""

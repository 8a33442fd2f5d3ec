"""EvoPool: a distributed evolution service that retimes traffic signals in SUMO."""

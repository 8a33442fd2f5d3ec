"""EvoWorker: the lease loop, the algorithms and the problems."""

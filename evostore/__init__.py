"""EvoStore: the pool, as FastAPI routes over Redis scripts."""

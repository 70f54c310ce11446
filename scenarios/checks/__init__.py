"""Look a scenario over: its roads, its places and its expected load."""

"""Replay a plan beside today's deployment, and say whether to adopt it."""

"""Measurements of speed, memory and results. `python -m benchmarks` runs them all."""

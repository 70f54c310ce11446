"""Fitting a scenario to a call log, and learning travel times from past trips."""

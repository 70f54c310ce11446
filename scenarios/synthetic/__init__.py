"""Scenarios, and parts of them, that are made up."""

"""Readers of the files that a scenario names, each into its own things."""

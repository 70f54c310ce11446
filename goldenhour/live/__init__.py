"""Runs the live service: its broker, its HTTP app, its logs, and the demo."""

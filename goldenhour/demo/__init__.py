"""Simulated callers and crews around the real service."""

"""Goldenhour's public API."""

"""Covering models: which stations to open, and how many units each gets."""

"""Fit travel speeds to a log."""

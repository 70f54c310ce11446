"""Dates and times, as logs spell them."""

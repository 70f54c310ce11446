"""Fastest times and routes over the network."""

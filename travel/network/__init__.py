"""The road map as arrays, and places on it."""

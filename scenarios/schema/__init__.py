"""The scenario file's sections and keys."""

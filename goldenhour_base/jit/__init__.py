"""Compile functions with numba, share arrays with them, and keep their machine code between runs."""

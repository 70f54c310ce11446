"""Quick estimates of where units do the most good, for sweeps and for the planners."""

"""Each planning method at the size of its paper."""

"""What watches the core's outputs: it publishes them, and raises alerts."""

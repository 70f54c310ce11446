"""The HTTP app, and who may use it."""

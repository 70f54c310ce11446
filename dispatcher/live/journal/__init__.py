"""What the service writes to its journal, and how it starts again from it."""

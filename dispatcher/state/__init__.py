"""What the core knows, and the legal changes to it."""

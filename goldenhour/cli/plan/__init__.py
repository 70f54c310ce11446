"""The `plan` commands, and what they print."""

"""From messages that arrive to events for the core."""

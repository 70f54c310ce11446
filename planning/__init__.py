"""Where ambulances should wait."""

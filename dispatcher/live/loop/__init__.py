"""The service's one loop, and what it works on."""

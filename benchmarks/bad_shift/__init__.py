"""A seeded, synthetic shift in which all goes wrong. It drives the real service, and knows the truth."""

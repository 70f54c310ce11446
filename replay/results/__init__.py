"""What a replay found, with confidence intervals."""

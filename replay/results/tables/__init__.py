"""Results as DataFrames, CSV and JSON Lines."""

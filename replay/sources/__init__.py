"""Where a replay's calls come from: a random stream, or a log."""

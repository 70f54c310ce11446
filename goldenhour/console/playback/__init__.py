"""Play a replay or a journal back on the console's map."""

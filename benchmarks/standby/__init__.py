"""Two services on a replicated database, under kills, freezes and cut links."""

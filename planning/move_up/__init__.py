"""Where free units wait between calls: standby posts, compliance tables, and how much is left to gain."""

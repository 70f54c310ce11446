"""What is said of results in sentences: doubts, ties, and the districts that lose."""

"""Results as tables for people, and the terminal that shows them."""

"""What the core does when a crew reports, or does not."""

"""What a service area is: its schema, its file readers and the bundled scenarios."""

"""The charts and maps of reports."""

"""Telling what a table's columns hold, by the words in their headers and by their cells."""

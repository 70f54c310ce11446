"""The names on a map: addresses, streets, junctions and places, to search and to draw."""

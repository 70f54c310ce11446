"""Readers of road files. Each imports its libraries only when a file of its kind is read."""

from travel.readers.files import read_road_map, source_files
from travel.readers.options import GisOptions

__all__ = ["GisOptions", "read_road_map", "source_files"]

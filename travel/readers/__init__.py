"""Readers of road files. Each imports its libraries only when a file of its kind is read."""

from travel.readers.files import read_road_map
from travel.readers.options import GisOptions
from travel.readers.sources import source_files

__all__ = ["GisOptions", "read_road_map", "source_files"]

"""A road map as it was read, before any speed is chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from goldenhour_base.arrays import Floats, Ints


@dataclass(frozen=True)
class RoadMap:
    """Points, and one straight segment between two of them for each direction that may be driven."""

    lat: Floats
    lon: Floats
    tail: Ints
    head: Ints
    class_names: tuple[str, ...]
    """OSM `highway` values such as `primary_link`; the empty name where the file gives no class."""
    road_class: Ints
    """For each segment, an index into `class_names`."""
    maxspeed_kmh: Floats
    """NaN where the file gives no usable speed."""
    length_m: Floats
    """NaN where the segment is as long as it is drawn."""
    notes: Mapping[str, int] = field(default_factory=dict)
    """What the reader left out or fell back on, as a phrase and how often."""

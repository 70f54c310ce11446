"""A road map as it was read, before any speed or vehicle is chosen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints


class Traits(NamedTuple):
    """What sets a road, or one point of it, apart from an ordinary street."""

    height_m: float = math.inf
    width_m: float = math.inf
    weight_t: float = math.inf
    wall: bool = False
    seasonal: bool = False
    tunnel: bool = False
    ferry: bool = False
    no_highway: bool = False
    """A ferry that OpenStreetMap gives no road class."""
    for_emergencies: bool = False
    """Marked as open to emergency vehicles, which can then get past its barriers."""


class ZoneTimes(NamedTuple):
    """Travel times between zones, in place of roads. A place is in the zone whose centre is nearest."""

    lat: Floats
    lon: Floats
    minutes: Floats
    """From each zone to each."""


class Turn(NamedTuple):
    """A turn restriction: the points passed, from the last before the turn to the first after it."""

    points: tuple[int, ...]
    is_only: bool = False
    """Whether this is the only way on from its first segment, and not a forbidden one."""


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
    traits: tuple[Traits, ...] = (Traits(),)
    trait: Ints | None = None
    """For each segment, an index into `traits`. Without it, all have the first."""
    point_traits: Mapping[int, Traits] = field(default_factory=dict)
    turns: tuple[Turn, ...] = ()
    shores: Floats = field(default_factory=lambda: np.empty((0, 5)))
    """Straight edges of water: latitude and longitude of each end, then 1 for a bank, 2 for a whole river."""

    def trait_numbers(self) -> Ints:
        """For each segment, an index into `traits`."""
        return np.zeros(len(self.tail), np.int64) if self.trait is None else self.trait

    def has(self, trait_name: str) -> Bools:
        """For each segment, whether that field of its traits is true."""
        return np.array([bool(getattr(each, trait_name)) for each in self.traits])[self.trait_numbers()]

    def only(self, keep: Bools) -> Self:
        """The map with some of its segments, and all of its points."""
        if keep.all():
            return self
        return replace(
            self,
            tail=self.tail[keep],
            head=self.head[keep],
            road_class=self.road_class[keep],
            maxspeed_kmh=self.maxspeed_kmh[keep],
            length_m=self.length_m[keep],
            trait=self.trait_numbers()[keep],
        )

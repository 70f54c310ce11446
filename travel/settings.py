"""What decides a city's travel times, besides its roads."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ZoneShape:
    """A polygon of (lat, lon) corners, or with a radius, a circle around the only corner."""

    corners: tuple[tuple[float, float], ...]
    radius_km: float | None = None


@dataclass(frozen=True)
class TravelSettings:
    off_road_kmh: float = 20.0
    """With no roads, the speed of all travel."""
    speed_kmh: Mapping[str, float] = field(default_factory=dict)
    default_kmh: float | None = None
    max_off_road_km: float = 5.0
    """With no roads, the greatest distance from a station."""
    zones: tuple[ZoneShape, ...] = ()
    layers: tuple[tuple[float, ...], ...] = ((),)
    """Each pattern of traffic, as a speed factor for each zone."""

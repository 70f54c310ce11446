"""What decides a city's travel times, besides its roads."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from goldenhour_base.errors import InputError

MAX_CLOSURES, MAX_CLOSURE_POINTS, MAX_CLOSURE_RADIUS_M = 1000, 500, 20_000
LEAST_SPEED_FACTOR = 0.01


@dataclass(frozen=True)
class ZoneShape:
    """A polygon of (lat, lon) corners, or with a radius, a circle around the only corner."""

    corners: tuple[tuple[float, float], ...]
    radius_km: float | None = None


@dataclass(frozen=True)
class Vehicle:
    height_m: float = 2.8
    width_m: float = 2.2
    weight_t: float = 4.5


@dataclass(frozen=True)
class Closure:
    """Closed or slowed roads: those around one (lat, lon) point, or along a line of them."""

    points: tuple[tuple[float, float], ...]
    radius_m: float = 15.0
    """How far from the point or the line the roads may lie."""
    speed_factor: float = 0.0
    """What speeds are multiplied by; 0 closes the roads."""

    def __post_init__(self) -> None:
        if not 1 <= len(self.points) <= MAX_CLOSURE_POINTS:
            raise InputError(f"a closure needs a centre, or a line of up to {MAX_CLOSURE_POINTS} places.")
        if not all(abs(lat) <= 90 and abs(lon) <= 180 for lat, lon in self.points):
            raise InputError("a closure's latitudes must lie within ±90, and its longitudes within ±180.")
        if not 0 < self.radius_m <= MAX_CLOSURE_RADIUS_M:
            raise InputError(f"radius_m must be above 0 and at most {MAX_CLOSURE_RADIUS_M:,}.")
        if not (self.speed_factor == 0 or LEAST_SPEED_FACTOR <= self.speed_factor <= 1):
            raise InputError(f"speed_factor must be 0 to close the roads, or from {LEAST_SPEED_FACTOR} to 1.")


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
    vehicle: Vehicle = Vehicle()
    turn_restrictions: bool = True
    seasonal_roads: bool = False
    closures: tuple[Closure, ...] = ()

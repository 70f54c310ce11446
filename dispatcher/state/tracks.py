"""What each unit's reports have shown: where it is, and whether it can have been at its scene."""

import math
from dataclasses import dataclass
from typing import Protocol

FASTEST_KM_A_MIN = 3.0
"""No ambulance makes 180 km/h in a straight line."""
FIX_ERROR_KM = 0.3
AGREEING_FIXES = 3
"""So many that follow from each other are believed, whatever came before."""
_KM_A_DEGREE = 111.2
_CALLS_REMEMBERED = 4


class Located(Protocol):
    @property
    def lat(self) -> float: ...
    @property
    def lon(self) -> float: ...


def km_between(one: Located, other: Located) -> float:
    east = ((one.lon - other.lon + 180) % 360 - 180) * math.cos(math.radians((one.lat + other.lat) / 2))
    return math.hypot(east, one.lat - other.lat) * _KM_A_DEGREE


@dataclass(frozen=True, slots=True)
class Fix:
    lat: float
    lon: float
    time_min: float = 0.0

    def can_reach(self, place: Located, by_min: float, within_km: float = FIX_ERROR_KM) -> bool:
        return km_between(self, place) - within_km <= FASTEST_KM_A_MIN * abs(by_min - self.time_min)


@dataclass(frozen=True, slots=True)
class Visit:
    """A unit's way to one call."""

    request_id: str
    since_min: float
    may_have_passed: bool = False
    """Between two of its fixes there was time to go by the scene."""
    near_since_min: float | None = None
    """Since when its fixes have put it at the scene."""
    has_stayed: bool = False
    """They did so for long enough to count as having attended."""
    unproven_min: float | None = None
    """When it reported at_scene, as long as no fix has borne that out."""
    claims_arrival: bool = False
    """It said that it had arrived while its position showed that it had not."""


@dataclass(frozen=True, slots=True)
class Track:
    fix: Fix | None = None
    """The newest that is believed."""
    doubted: tuple[Fix, ...] = ()
    """Later ones that agree with each other, but not with that."""
    visit: Visit | None = None
    left: tuple[str, ...] = ()
    """The last calls that it finished or was taken off, so that a late report does not put it back."""
    busy_with: str | None = None
    """While it is busy without a call: the call that it names, or has just left."""
    was_proposed_for: str | None = None
    """If it became busy, without naming a call, while it was proposed for one."""

    def after_leaving(self, request_id: str) -> "Track":
        left = (*[name for name in self.left if name != request_id], request_id)[-_CALLS_REMEMBERED:]
        return Track(self.fix, self.doubted, None, left, request_id, self.was_proposed_for)

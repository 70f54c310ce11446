"""A covering problem as plain arrays, and what any placing of units is worth in it.

Nothing here knows of the solver, so this is what its answers are checked against. In Liu and others (2017),
r1 is `within_min`, r2 is `all_within_min`, λ is `share`, f is `needed`, K is `fleet` and B is `capacity`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints, distinct_rows
from scenarios.timetable import ROUNDING_MIN

MODELS = ("lscp", "mclp", "mexclp", "dsm", "two-stage")
STATIONS_ONLY, DOUBLE_STANDARD = MODELS[:2], MODELS[3:]
SHARE_ROUNDING = 1e-7


@dataclass(frozen=True)
class Problem:
    model: str
    response_min: Floats
    """By point and site."""
    weight: Floats
    """Each point's share of the calls."""
    within_min: float
    fleet: int
    capacity: Ints
    """By site, like `keep`."""
    keep: Bools
    max_stations: int
    all_within_min: float = np.inf
    share: float = 0.0
    busy: float = 0.0
    """MEXCLP's q: the share of time for which a unit is busy."""
    needed: Ints | int = 1
    """By point: the units within `within_min` that make it count as covered."""
    leave_out: float = 0.0
    """The share of calls that `must_cover` may miss."""

    @cached_property
    def covers(self) -> Bools:
        return self.within(self.within_min)

    @cached_property
    def must_cover(self) -> Bools:
        """By point and site. Each point needs one of its sites to be open."""
        return self.within(self.within_min if self.model == "lscp" else self.all_within_min)

    @property
    def most_stations(self) -> int:
        """LSCP asks how many it takes, whatever the fleet."""
        return self.max_stations if self.model == "lscp" else min(self.max_stations, self.fleet)

    def within(self, limit_min: float) -> Bools:
        return (self.response_min <= limit_min + ROUNDING_MIN) & (self.capacity > 0)

    def left_out(self, units: Ints) -> Bools:
        """By point: whether no open site meets the limit for all points."""
        return np.asarray(~self.must_cover[:, units > 0].any(axis=1))

    def reaches_enough(self, units: Ints) -> bool:
        beyond = self.left_out(units)
        return bool(
            self.weight @ beyond <= self.leave_out + SHARE_ROUNDING if self.leave_out else not beyond.any()
        )

    def covering_units(self, units: Ints) -> Ints:
        return np.asarray(self.covers[:, units > 0] @ units[units > 0])

    def promise(self, units: Ints) -> Floats:
        """What the model counts for each point, from 0 to 1."""
        covering = self.covering_units(units)
        if self.model == "mexclp":
            return np.asarray(1 - self.busy**covering, np.float64)
        return (covering >= (np.maximum(self.needed, 2) if self.model in DOUBLE_STANDARD else 1)).astype(
            np.float64
        )

    def covered_share(self, units: Ints) -> float:
        return float(self.weight @ (self.covering_units(units) >= self.needed))

    def objective(self, units: Ints) -> float:
        """For LSCP the stations, and for all others a share of the calls."""
        return float(np.count_nonzero(units) if self.model == "lscp" else self.weight @ self.promise(units))

    def faults(self, units: Ints) -> list[str]:
        """Each limit that the placing breaks."""
        broken = {
            "a station's capacity": ((units < 0) | (units > self.capacity)).any(),
            "the size of the fleet": self.model != "lscp" and units.sum() > self.fleet,
            "the stations that must stay": (self.keep & (units == 0)).any(),
            "the limit on stations": np.count_nonzero(units) > self.max_stations,
            "the time limit for all points": not self.reaches_enough(units),
            "the share to be covered": self.share > 0
            and self.covered_share(units) < self.share - SHARE_ROUNDING,
        }
        return [limit for limit, is_broken in broken.items() if is_broken]


def units_for_reliability(rivals: Floats, reliability: float) -> Ints:
    """Equation (5): the least f with 1 − (load / f)^f at or above `reliability`, for each load."""
    needed = np.floor(rivals).astype(np.int64) + 1
    while (short := 1 - (rivals / needed) ** needed < reliability).any():
        needed += short
    return needed


def rival_load(covers: Bools, competes: Bools, load: Floats) -> Floats:
    """Equation (1): for each point, the load of all points that compete for a site which covers it."""
    first, pattern_of = distinct_rows(covers)
    return np.array([load @ competes[:, pattern].any(axis=1) for pattern in covers[first]])[pattern_of]

"""Learn each unit's delay and each area's speed from the fleet's latest trips, as the service runs."""

import hashlib
from dataclasses import dataclass

import numpy as np

from dispatcher.events import TimesLearnt
from dispatcher.handlers.context import Context
from dispatcher.live.journal.transaction import Kept, Settled, Transaction
from dispatcher.live.monitors.positions import Tracks
from goldenhour_base.arrays import Floats
from scenarios.scenario import Scenario
from scenarios.schema.windows import MINUTES_A_DAY
from storage.records import Trip
from travel.network.places import place_at
from travel.regression import Effect, Problem, solve

DELAY_BOUNDS_MIN = (-2.0, 5.0)
"""What may be added to the delay that the scenario gives a unit."""
FACTOR_BOUNDS = (0.5, 1.5)
_LEAST_TRIPS, _MOST_TRIPS, _OLDEST_MIN = 30, 10_000, 28 * MINUTES_A_DAY
_EVERY_MIN = 60.0
_NOTABLE_DELAY_MIN, _NOTABLE_SPEED_SHARE = 0.1, 0.05
"""A smaller change waits, as new speeds mean new tables of times."""


@dataclass(frozen=True)
class _Drive:
    """A finished trip, beside what the scenario's own speeds make of it."""

    unit: str
    end_min: float
    is_to_scene: bool
    actual_minutes: float
    off_road_minutes: float
    minutes_by_area: dict[int, float]


class Learner:
    """It keeps the trips, not what follows from them, so each start learns that again."""

    def __init__(self, transaction: Transaction, context: Context, tracks: Tracks) -> None:
        self._context, self._tracks, self._areas = context, tracks, context.scenario.speed_areas
        self._drives, basis = Kept(transaction, "drive", _Drive), Kept(transaction, "learning", str)
        if basis.get("basis") != (present := _basis_of(context.scenario)):
            basis["basis"] = present
            for key in list(self._drives):
                del self._drives[key]
        self._has_news, self._fitted_min = True, 0.0

    async def on_settled(self, settled: Settled) -> None:
        trip = self._tracks.just_finished
        # On the way home a crew may stop for fuel or food.
        if trip and trip.purpose != "station" and (drive := self._as_drive(trip)):
            self._drives[f"{trip.unit} {drive.end_min!r}"], self._has_news = drive, True

    def due(self, now_min: float) -> TimesLearnt | None:
        """What is now known, if it is time to look and that differs from what is in force."""
        if not self._has_news or abs(now_min - self._fitted_min) < _EVERY_MIN:
            return None
        self._has_news, self._fitted_min = False, now_min
        newest_first = sorted(self._drives.items(), key=lambda item: (-item[1].end_min, item[0]))
        for rank, (key, drive) in enumerate(newest_first):
            is_old = rank >= _MOST_TRIPS or now_min - drive.end_min > _OLDEST_MIN
            if is_old or drive.unit not in self._context.units:
                del self._drives[key]
        drives = [drive for key, drive in newest_first if key in self._drives]
        return self._fit(drives, now_min) if len(drives) >= _LEAST_TRIPS else None

    def _as_drive(self, trip: Trip) -> _Drive | None:
        scenario, timetable = self._context.scenario, self._context.scenario.timetable
        places, on_map = scenario.atlas.try_places([trip.from_lat, trip.to_lat], [trip.from_lon, trip.to_lon])
        if not (trip.end_min and trip.end_min > trip.start_min and on_map.all()):
            return None
        if not np.isfinite(trip.estimated_min + places[:, 2].sum()):
            return None
        traffic = timetable.traffic[timetable.minute_of_week(trip.start_min)]
        layer, ends = int(timetable.traffic_layer[traffic]), (place_at(places, 0), place_at(places, 1))
        minutes = self._areas.minutes_in(self._context.world.router, layer, *ends)
        minutes /= timetable.speed_factor[traffic] * (timetable.siren_factor[traffic] if trip.sirens else 1)
        minutes[:-1] *= self._context.speed_factors or 1
        if not (np.isfinite(minutes).all() and minutes[:-1].any()):
            return None
        by_area = {area: round(minutes.item(area), 3) for area in np.flatnonzero(minutes[:-1]).tolist()}
        actual_min, is_to_scene = trip.end_min - trip.start_min, trip.purpose == "scene"
        return _Drive(trip.unit, trip.end_min, is_to_scene, actual_min, minutes.item(-1), by_area)

    def _fit(self, drives: list[_Drive], now_min: float) -> TimesLearnt | None:
        context = self._context
        listed_min = np.array([unit.delay_min for unit in context.scenario.ambulances], np.float64)
        found = solve(self._problem(drives, listed_min), np.ones(len(drives), np.bool_))
        values = found.values
        delays_min = (listed_min + np.clip(values["fleet"] + values["unit"], *DELAY_BOUNDS_MIN)).round(2)
        factors = np.clip(np.exp(values["all"] + values["area"]), *FACTOR_BOUNDS).round(2)
        if not np.isfinite([*delays_min, *factors]).all():
            return None
        has_new_speeds = np.abs(factors / (context.speed_factors or 1) - 1).max() >= _NOTABLE_SPEED_SHARE
        if not (
            has_new_speeds or np.abs(delays_min - context.world.units.delay_min).max() >= _NOTABLE_DELAY_MIN
        ):
            return None
        return TimesLearnt(
            now_min,
            dict(zip(context.units.ids, delays_min.tolist(), strict=True)),
            tuple(factors.tolist()) if has_new_speeds else context.speed_factors,
            int(found.used.sum()),
        )

    def _problem(self, drives: list[_Drive], listed_min: Floats) -> Problem:
        pieces = [
            (row, *piece) for row, drive in enumerate(drives) for piece in drive.minutes_by_area.items()
        ]
        trip, area, piece_min = map(np.array, zip(*pieces, strict=True))
        unit = np.array([self._context.units.row(drive.unit) for drive in drives])
        is_to_scene = np.array([drive.is_to_scene for drive in drives])
        speeds = {
            "all": Effect(np.zeros_like(trip), 1, 0.2),
            "area": Effect(area, self._areas.count, 0.1),
            # Fitted and not used, so that the speeds are right for the drives to scenes.
            "with_patient": Effect(np.where(is_to_scene[trip], -1, 0), 1, 0.2),
        }
        delays = {"fleet": Effect(np.zeros_like(unit), 1, 0.5), "unit": Effect(unit, len(listed_min), 0.5)}
        base_min = np.array([drive.off_road_minutes for drive in drives]) + listed_min[unit]
        actual_min = np.array([drive.actual_minutes for drive in drives])
        return Problem(trip, piece_min, base_min, actual_min, speeds, delays)


def _basis_of(scenario: Scenario) -> str:
    """Of all that a kept trip's minutes depend on. An edit of the fleet leaves it as it is."""
    timetable, network = scenario.timetable, scenario.atlas.network
    arrays = [network.links, network.table_min, network.zones.factor, scenario.speed_areas.zones.corners_km]
    arrays += [timetable.speed_factor[timetable.traffic], timetable.siren_factor[timetable.traffic]]
    digest = hashlib.sha256(repr(network.off_road_min_per_km).encode())
    for array in arrays:
        digest.update(np.asarray(array).tobytes())
    return digest.hexdigest()[:16]

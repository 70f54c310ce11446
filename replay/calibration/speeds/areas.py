"""The areas for which speeds are learnt, and how much of each trip lies in each."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from goldenhour_base.arrays import Floats, Ints
from replay.calibration.speeds.trips import Trips
from scenarios.scenario import Scenario
from scenarios.schema.settings import Zone

_TRIPS_A_CELL, _MOST_CELLS, _LEAST_CELL_KM = 50, 36, 1.0
_SAMPLES_A_TRIP = 24


class Pieces(NamedTuple):
    """One entry for each zone that a trip passes through."""

    trip: Ints
    zone: Ints
    """One past the last zone is all that lies outside."""
    share: Floats


def zones_for(scenario: Scenario, ends: Floats, trip_count: int) -> tuple[Zone, ...]:
    """The scenario's own, or else a grid over the trips' ends (lat, lon): the more trips, the finer."""
    if scenario.settings.zones or scenario.atlas.table:
        return scenario.settings.zones
    projection = scenario.atlas.projection
    ends_km = projection.points_km(*ends.T)
    low_km, high_km = np.quantile(ends_km, [0.002, 0.998], axis=0)
    size_km = np.maximum(high_km - low_km, _LEAST_CELL_KM)
    cells = min(trip_count / _TRIPS_A_CELL, _MOST_CELLS)
    side_km = max(math.sqrt(size_km.prod() / cells), size_km.max() / cells, _LEAST_CELL_KM)
    counts = np.maximum((size_km / side_km).round(), 1).astype(np.int64)
    if counts.prod() < 2:
        return ()
    # A margin, so that a trip along the very edge is inside.
    xs, ys = (
        np.linspace(low_km[axis] - 0.1, low_km[axis] + size_km[axis] + 0.1, counts[axis] + 1)
        for axis in (0, 1)
    )
    zones = []
    for row, column in np.ndindex(counts[1], counts[0]):
        x_km, y_km = xs[[column, column + 1, column + 1, column]], ys[[row, row, row + 1, row + 1]]
        if scenario.atlas.overlaps(np.array([x_km[0], y_km[0], x_km[2], y_km[2]])):
            corners = np.column_stack(projection.to_degrees(x_km, y_km)).round(6).tolist()
            zones.append(Zone(name=f"area-{row + 1}-{column + 1}", polygon=corners))
    return tuple(zones)


def zone_of(scenario: Scenario, zones: Sequence[Zone], x_km: Floats, y_km: Floats) -> Ints:
    """One past the last for a point outside them all."""
    zone = np.full(len(x_km), len(zones))
    for number in reversed(range(len(zones))):  # Where zones overlap, the first counts.
        zone[shapely.intersects_xy(_outline_km(scenario, zones[number]), x_km, y_km)] = number
    return zone


def cut_into_pieces(scenario: Scenario, trips: Trips, zones: Sequence[Zone]) -> Pieces:
    """A trip is taken to run straight from each reported position to the next."""
    if not zones:
        return Pieces(np.arange(len(trips)), np.zeros(len(trips), np.int64), np.ones(len(trips)))
    zone = zone_of(scenario, zones, *_samples_km(scenario, trips))
    trip = np.repeat(np.arange(len(trips)), _SAMPLES_A_TRIP)
    pairs, samples = np.unique(trip * (len(zones) + 1) + zone, return_counts=True)
    return Pieces(pairs // (len(zones) + 1), pairs % (len(zones) + 1), samples / _SAMPLES_A_TRIP)


def _samples_km(scenario: Scenario, trips: Trips) -> tuple[Floats, Floats]:
    """Points at even distances along each trip, with all trips laid end to end as one line."""
    paths = [np.vstack(parts) for parts in zip(trips.origin, trips.fixes, trips.target, strict=True)]
    x_km, y_km = scenario.atlas.projection.to_km(*np.vstack(paths).T)
    along_km = np.append(0, np.cumsum(np.hypot(np.diff(x_km), np.diff(y_km)) + 1e-6))
    edges = np.cumsum([0, *map(len, paths)])
    start_km, end_km = along_km[edges[:-1]], along_km[edges[1:] - 1]
    shares = (np.arange(_SAMPLES_A_TRIP) + 0.5) / _SAMPLES_A_TRIP
    at_km = (start_km[:, None] + np.outer(end_km - start_km, shares)).ravel()
    return np.interp(at_km, along_km, x_km), np.interp(at_km, along_km, y_km)


def _outline_km(scenario: Scenario, zone: Zone) -> shapely.Polygon:
    corners = zone.polygon or [zone.centre or (0.0, 0.0)]
    corners_km = scenario.atlas.projection.points_km(*np.transpose(corners))
    if zone.radius_km:
        return shapely.Point(corners_km[0]).buffer(zone.radius_km)
    return shapely.Polygon(corners_km)

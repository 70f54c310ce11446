"""Priority lists from a log: for each demand point, the stations that were sent there most often."""

import numpy as np
from scipy.spatial import cKDTree

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.errors import InputError
from replay.call_logs import CallLog
from replay.call_logs.rows.labels import rows_named
from scenarios.scenario import Scenario


def dispatch_counts(scenario: Scenario, log: CallLog) -> tuple[Ints, int]:
    """By point and station; and how many jobs were left out. A call belongs to its nearest demand point."""
    unit_row = rows_named(scenario.ambulances, log.jobs.unit)
    station = np.where(
        unit_row >= 0, scenario.home_stations[unit_row], rows_named(scenario.stations, log.jobs.unit)
    )
    is_responder = np.array([*(unit.responder for unit in scenario.ambulances), False])[unit_row]
    places, on_map = scenario.atlas.try_places(log.lat, log.lon)
    is_known = (station >= 0) & on_map[log.jobs.call] & ~is_responder
    if not is_known.any():
        seen = next((f"names units such as {unit!r}" for unit in log.jobs.unit if unit), "has no unit column")
        raise InputError(
            f"The log {seen}, so it gives no priority lists. Its units must bear the ids of the scenario's"
            f" ambulances or stations, such as {scenario.ambulances[0].id!r}, and its calls lie on the map."
        )
    point = cKDTree(scenario.demand_places[:, 3:]).query(places[log.jobs.call[is_known], 3:])[1]
    counts = np.zeros((len(scenario.demand_places), len(scenario.stations)), np.int64)
    np.add.at(counts, (point, station[is_known]), 1)
    return counts, int((~is_known & ~is_responder).sum())


def lists_by_count(counts: Ints, response_min: Floats) -> Ints:
    """By period and point. Road times order the stations that were sent equally often, or never."""
    return np.ascontiguousarray(np.lexsort((response_min, np.broadcast_to(-counts, response_min.shape))))

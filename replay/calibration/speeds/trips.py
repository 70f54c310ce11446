"""The historical trip database: past drives whose two ends and duration are known."""

from collections import defaultdict
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from goldenhour_base.arrays import Bools, Floats, Ints
from replay.calibration.speeds.traffic import entry_at
from replay.call_logs import CallLog
from replay.call_logs.journal import is_journal
from replay.call_logs.rows.labels import rows_named
from replay.sources.history import History, known_priorities
from scenarios.scenario import Scenario
from scenarios.tables.cells import label
from storage.errors import journal_faults_as_input
from storage.reading import read_positions, read_trips
from storage.records import Trip
from travel.routing.router import fill_trips_min

TO_SCENE, TO_HOSPITAL, TO_STATION = range(3)
MOST_TRIPS = 60_000
"""The latest are used: more would add little, and older ones tell of other traffic."""
_PURPOSES = {"scene": TO_SCENE, "hospital": TO_HOSPITAL, "station": TO_STATION}
_NO_FIXES = np.empty((0, 2))


@dataclass(frozen=True)
class Trips:
    origin: Floats
    """Latitude and longitude, like `target`."""
    target: Floats
    fixes: NDArray[np.object_]
    """For each trip, the positions that were reported on the way."""
    start_min: Floats
    minutes: Floats
    promised_min: Floats
    """What the live service expected it to take; NaN in a log."""
    purpose: Ints
    sirens: Bools
    priority: Ints
    """−1 where unknown, like `unit` for one that is not in the fleet."""
    unit: Ints

    def __len__(self) -> int:
        return len(self.minutes)

    def only(self, chosen: Bools | Ints) -> Self:
        return type(self)(**{field.name: getattr(self, field.name)[chosen] for field in fields(self)})

    def road_min(self, scenario: Scenario) -> Floats:
        """As the scenario's speeds have it, without the unit's delay."""
        timetable, router, entry = (
            scenario.timetable,
            scenario.new_router(),
            entry_at(scenario, self.start_min),
        )
        origins, targets = (scenario.atlas.try_places(*end.T)[0] for end in (self.origin, self.target))
        minutes = np.empty(len(self))
        for layer in range(len(timetable.layers)):
            own = timetable.traffic_layer[entry] == layer
            found = np.empty(own.sum())
            fill_trips_min(router, layer, origins[own], targets[own], found)
            minutes[own] = found
        sirens = np.where(self.sirens, timetable.siren_factor[entry], 1)
        return np.asarray(minutes / timetable.speed_factor[entry] / sirens)

    def delay_min(self, scenario: Scenario) -> Floats:
        """A unit that is not in the fleet is taken to be like its mean."""
        delays_min = np.array([unit.delay_min for unit in scenario.ambulances])
        return np.asarray(np.append(delays_min, delays_min.mean())[self.unit] * (self.purpose != TO_STATION))

    def estimate_min(self, scenario: Scenario) -> Floats:
        return np.asarray(np.maximum(self.road_min(scenario) + self.delay_min(scenario), 0))


def collect_trips(scenario: Scenario, history: History) -> Trips:
    """In order of their start."""
    log = history.measured_log
    if is_journal(history.path):
        trips = _from_journal(scenario, history.path, log)
    else:
        parts = [_to_scenes(scenario, log), _to_hospitals(scenario, log)]
        trips = Trips(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    ends = np.hstack([trips.origin, trips.target])
    trips = trips.only(np.isfinite(ends).all(axis=1) & (trips.minutes > 0))
    trips = trips.only(np.argsort(trips.start_min, kind="stable")[-MOST_TRIPS:])
    if not len(trips):
        return trips
    trips = trips.only(
        scenario.atlas.try_places(*trips.origin.T)[1] & scenario.atlas.try_places(*trips.target.T)[1]
    )
    is_joined = scenario.atlas.joins_every_pair or not len(trips)
    return trips if is_joined else trips.only(np.isfinite(trips.road_min(scenario)))


def _job_columns(scenario: Scenario, log: CallLog, purpose: int) -> dict[str, Any]:
    count = len(log.jobs)
    return {
        "fixes": np.fromiter((_NO_FIXES for _ in range(count)), object, count),
        "promised_min": np.full(count, np.nan),
        "purpose": np.full(count, purpose),
        "priority": known_priorities(scenario, log)[log.jobs.call],
        "unit": rows_named(scenario.ambulances, log.jobs.unit),
    }


def _by_priority(scenario: Scenario, values: list[float], priority: Ints) -> Floats:
    """An unknown priority takes the mean."""
    usual = np.average(values, weights=[each.share for each in scenario.settings.priorities])
    return np.append(values, usual)[priority]


def _to_scenes(scenario: Scenario, log: CallLog) -> dict[str, Any]:
    """A missing start is put the usual time after the stamp before it."""
    jobs, columns, settings = log.jobs, _job_columns(scenario, log, TO_SCENE), scenario.settings
    services = [settings.service_for(each) for each in settings.priorities]
    start_min = log.received_min[jobs.call]
    for step, stamp_min in (("dispatch_delay_min", jobs.dispatched_min), ("setup_min", jobs.en_route_min)):
        usual_min = _by_priority(
            scenario, [getattr(each, step).mean_min for each in services], columns["priority"]
        )
        start_min = np.where(np.isnan(stamp_min), start_min + usual_min, stamp_min)
    sirens = _by_priority(scenario, [each.sirens * 1.0 for each in settings.priorities], columns["priority"])
    return columns | {
        "origin": np.column_stack([jobs.origin_lat, jobs.origin_lon]),
        "target": np.column_stack([log.lat, log.lon])[jobs.call],
        "start_min": start_min,
        "minutes": np.where(np.isclose(sirens, sirens.round()), jobs.on_scene_min - start_min, np.nan),
        "sirens": sirens > 0.5,
    }


def _to_hospitals(scenario: Scenario, log: CallLog) -> dict[str, Any]:
    jobs, columns, settings = log.jobs, _job_columns(scenario, log, TO_HOSPITAL), scenario.settings
    sites = {
        label(getattr(each, key)): (each.lat, each.lon)
        for key in ("name", "id")
        for each in scenario.hospitals
    }
    found = {name: sites.get(label(name), (np.nan, np.nan)) for name in set(jobs.hospital)}
    stops_min = [
        (own := settings.service_for(each)).imaging_share * own.imaging_min.mean_min
        for each in settings.priorities
    ]
    return columns | {
        "origin": np.column_stack([log.lat, log.lon])[jobs.call],
        "target": np.array([found[name] for name in jobs.hospital]),
        "start_min": jobs.left_scene_min,
        "minutes": jobs.at_hospital_min
        - jobs.left_scene_min
        - _by_priority(scenario, stops_min, columns["priority"]),
        "sirens": np.zeros(len(jobs), np.bool_),
    }


def _from_journal(scenario: Scenario, path: Path, log: CallLog) -> Trips:
    priority = dict(zip(log.ids.tolist(), known_priorities(scenario, log).tolist(), strict=True))
    first_min, last_min = log.received_min[[0, -1]].tolist()
    with journal_faults_as_input():
        trips = [
            trip
            for trip in read_trips(path, first_min)
            if trip.end_min and (trip.call in priority if trip.call else trip.start_min <= last_min)
        ][-MOST_TRIPS:]
        fixes = _fixes(path, trips)
    table = np.array(
        [(t.from_lat, t.from_lon, t.to_lat, t.to_lon, t.start_min, t.end_min, t.estimated_min) for t in trips]
    ).reshape(-1, 7)
    return Trips(
        origin=table[:, :2],
        target=table[:, 2:4],
        fixes=np.fromiter(fixes, object, len(trips)),
        start_min=table[:, 4],
        minutes=table[:, 5] - table[:, 4],
        promised_min=table[:, 6] - table[:, 4],
        purpose=np.array([_PURPOSES[trip.purpose] for trip in trips], np.int64),
        sirens=np.array([trip.sirens for trip in trips], np.bool_),
        priority=np.array([priority.get(trip.call, -1) for trip in trips], np.int64),
        unit=rows_named(scenario.ambulances, [trip.unit for trip in trips]),
    )


def _fixes(path: Path, trips: list[Trip]) -> list[Floats]:
    """One pass over the positions, which may be millions, keeping only those on a trip."""
    points: list[list[float]] = [[] for _ in trips]
    ahead = defaultdict(list)
    for number in reversed(range(len(trips))):
        ahead[trips[number].unit].append(number)
    for fix in read_positions(path, trips[0].start_min) if trips else ():
        own = ahead[fix.unit]
        while own and (trips[own[-1]].end_min or 0) <= fix.time_min:
            own.pop()
        if own and trips[own[-1]].start_min < fix.time_min:
            points[own[-1]] += (fix.lat, fix.lon)
    return [np.reshape(each, (-1, 2)) for each in points]

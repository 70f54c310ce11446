"""The PyPI package ems-simulator, set up with one of our scenarios and the same calls."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from benchmarks.measuring import seconds
from goldenhour_base.arrays import Floats
from replay.sources.synthetic import Days
from scenarios.scenario import Scenario
from travel.routing.router import fill_trips_min

_DAYS = 15


def rival_calls_a_second(scenario: Scenario) -> float:
    """Under its nearest rule, with no metrics. It is handed a table of our road times, untimed."""
    from ems.algorithms.ambulance import BestTravelTime
    from ems.datasets.ambulance import CustomAmbulanceSet
    from ems.datasets.case import DefinedCaseSet
    from ems.datasets.location import LocationSet
    from ems.datasets.times import TravelTimes
    from ems.models.case import RandomCase
    from ems.simulators.simulator import EventDispatcherSimulator
    from geopy import Point

    stream = Days(_DAYS, warm_up_days=0).stream(scenario, 0)
    stations, hospitals = (
        np.array([(site.lat, site.lon) for site in sites])
        for sites in (scenario.stations, scenario.hospitals)
    )
    points = np.unique(np.vstack([stations, hospitals, np.column_stack([stream.lat, stream.lon])]), axis=0)
    everywhere = LocationSet(*points.T)
    times = TravelTimes(everywhere, everywhere, times=_all_seconds(scenario, points))
    events = _events(scenario, times, LocationSet(*hospitals.T))
    cases = [
        RandomCase(
            call, datetime.fromtimestamp(minute * 60, UTC).replace(tzinfo=None), Point(lat, lon), events, 1
        )
        for call, (minute, lat, lon) in enumerate(
            zip(stream.calls.received_min, stream.lat, stream.lon, strict=True)
        )
    ]
    fleet = CustomAmbulanceSet(LocationSet(*stations[scenario.home_stations].T))
    simulator = EventDispatcherSimulator(fleet, DefinedCaseSet(cases), BestTravelTime(times))
    spent_s = seconds(simulator.run)
    return len(simulator.case_record_set.case_records) / spent_s


def _all_seconds(scenario: Scenario, points: Floats) -> Floats:
    places, router = scenario.atlas.places(points[:, 0], points[:, 1], str), scenario.new_router()
    by_target_min = np.empty((len(places), len(places)))
    for target, row in zip(places, by_target_min, strict=True):
        fill_trips_min(router, 0, places, np.tile(target, (len(places), 1)), row)
    return by_target_min.T * 60


def _events(scenario: Scenario, times: Any, hospitals: Any) -> Any:
    """It takes every patient to hospital, so the handover is shortened to keep the load the same."""
    from ems.algorithms.hospital import FastestHospitalSelector
    from ems.generators.duration import PoissonDurationGenerator, TravelTimeDurationGenerator
    from ems.generators.event import EventGenerator

    service = scenario.settings.service
    return EventGenerator(
        TravelTimeDurationGenerator(times, epsilon=1e-3),
        PoissonDurationGenerator(1 / service.on_scene_min.mean_min),
        PoissonDurationGenerator(1 / (service.handover_min.mean_min * service.transport_share)),
        FastestHospitalSelector(hospitals, times),
    )

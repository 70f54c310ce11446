"""Look a scenario over: its roads, its places and its expected load."""

from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import suggest
from scenarios.pieces import Piece, cut_off_warnings, list_pieces
from scenarios.scenario import Scenario
from travel.network.segments import USUAL_KMH
from travel.routing.router import tabulate_between

FAR_FROM_ROAD_KM = 1.0
_WELL_CONNECTED, _HEAVY_LOAD = 0.8, 0.75
_MOST_HOURS_FROM_SUN = 3.5
"""Western China, the farthest of any clock, is 3 hours from its sun."""
_MINOR_CLASSES = ("residential", "unclassified", "road")


@dataclass(frozen=True)
class FarPlace:
    kind: str
    name: str
    row: int
    off_road_km: float


@dataclass(frozen=True)
class Load:
    period: str
    calls_per_hour: float
    job_min: float
    units_on_duty: float
    busy_share: float
    """If each call were answered from the nearest station that has units."""
    within_target: float
    """The share of calls that such a unit, if it were free, would reach in time."""


@dataclass(frozen=True)
class Findings:
    roads: dict[str, Any] | None
    far_places: list[FarPlace]
    load: list[Load]
    warnings: list[str]
    pieces: list[Piece] = field(default_factory=list)


def check_scenario(scenario: Scenario) -> Findings:
    load = _expected_load(scenario) if scenario.demand else []
    warnings = road_warnings(scenario) + _load_warnings(scenario, load) + _clock_warnings(scenario)
    if not (roads := scenario.atlas.roads):
        return Findings(None, [], load, warnings)
    facts = asdict(roads.facts) | {"connected_share": _used_share(scenario)}
    return Findings(facts, _far_places(scenario), load, warnings, list_pieces(scenario))


def road_warnings(scenario: Scenario) -> list[str]:
    """Faults that would change every figure, so that every command shows them."""
    if not (roads := scenario.atlas.roads):
        return []
    warnings, classes = cut_off_warnings(scenario), roads.facts.road_classes
    if (share := _used_share(scenario)) < _WELL_CONNECTED:
        warnings.append(
            f"Only {share:.0%} of the roads are connected and used. Check that they meet at junctions."
        )
    for name in scenario.settings.roads.speed_kmh:
        if name not in classes and name.removesuffix("_link") not in (*USUAL_KMH, *_MINOR_CLASSES):
            warnings.append(
                f"roads.speed_kmh names {name!r}, but no road has that class."
                f" {suggest(name, filter(None, classes))}"
            )
    return warnings


def _used_share(scenario: Scenario) -> float:
    """Of the roads' length, the share in pieces that places join."""
    if not (roads := scenario.atlas.roads):
        return 1.0
    return round(float(roads.pieces.length_km[scenario.atlas.is_joined].sum()) / roads.facts.road_km, 9)


def _clock_warnings(scenario: Scenario) -> list[str]:
    settings, lon = scenario.settings, scenario.stations[0].lon
    offset = datetime(2025, 1, 1, tzinfo=scenario.timetable.zone).utcoffset() or timedelta()
    hours = abs((offset / timedelta(hours=1) - lon / 15 + 12) % 24 - 12)
    if settings.synthetic or hours <= _MOST_HOURS_FROM_SUN:
        return []
    return [
        f"The timezone {settings.timezone} is {hours:.0f} hours from the sun at the stations."
        f" Set the city's own in {scenario.path.name}, as shifts, periods and a log's times follow it."
    ]


def _far_places(scenario: Scenario) -> list[FarPlace]:
    groups = [
        ("station", [(site.id, site.row) for site in scenario.stations], scenario.station_sites.places),
        ("hospital", [(site.id, site.row) for site in scenario.hospitals], scenario.hospital_sites.places),
    ]
    if demand := scenario.demand:
        names = [
            (f"{lat:g}, {lon:g}", int(row))
            for lat, lon, row in zip(demand.lat, demand.lon, demand.rows, strict=True)
        ]
        groups.append(("demand point", names, scenario.demand_places))
    return [
        FarPlace(kind, names[index][0], names[index][1], round(float(places[index, 2]), 3))
        for kind, names, places in groups
        for index in np.argsort(-places[:, 2], kind="stable")
        if FAR_FROM_ROAD_KM < places[index, 2] < np.inf
    ]


def _expected_load(scenario: Scenario) -> list[Load]:
    router, timetable, places = scenario.new_router(), scenario.timetable, scenario.demand_places
    from_stations_min = tabulate_between(router, places, router.stations, from_sites=True)
    out_min = from_stations_min[:, np.unique(scenario.home_stations)].min(axis=1).reshape(-1, len(places))
    onward_min = tabulate_between(router, places, router.hospitals).min(axis=1).reshape(-1, len(places))
    # A call that no unit can reach takes no unit's time, nor does a trip to a hospital that no road leads to.
    onward_min[np.isinf(onward_min)] = 0
    on_duty, load = scenario.units_on_duty, []
    for period, name in enumerate(timetable.period_names):
        inside, figures = timetable.period == period, np.zeros(2)
        for traffic, share in enumerate(np.bincount(timetable.traffic[inside]) / inside.sum()):
            layer = timetable.traffic_layer[traffic]
            figures += (
                share
                * _job_and_reach(scenario, traffic, out_min[layer], onward_min[layer])
                @ scenario.demand_share[period]
            )
        rate, units = float(scenario.calls_per_hour[period]), float(on_duty[inside].mean())
        job_min, reach = figures.tolist()
        load.append(Load(name, rate, job_min, units, rate * job_min / 60 / max(units, 1e-3), reach))
    return load


def _job_and_reach(scenario: Scenario, traffic: int, out_min: Floats, onward_min: Floats) -> Floats:
    """For each demand point: the unit-minutes that a call takes, and the share of calls reached in time."""
    timetable, figures = scenario.timetable, np.zeros((2, len(out_min)))
    for priority, share in zip(scenario.settings.priorities, scenario.priority_shares, strict=True):
        service, speed = scenario.settings.service_for(priority), timetable.speed_factor[traffic]
        arrival_min = service.setup_min.mean_min + out_min / timetable.speeds(priority.sirens)[traffic]
        transport_min = (
            onward_min / speed
            + service.handover_min.mean_min
            + service.imaging_share * service.imaging_min.mean_min
        )
        job_min = arrival_min + service.on_scene_min.mean_min + service.transport_share * transport_min
        in_time = service.dispatch_delay_min.mean_min + arrival_min <= priority.target_min
        job_min[np.isinf(out_min)] = 0
        job_min *= 1 - service.phone_share - service.cancel_share
        job_min += service.cancel_share * service.cancel_after_min.mean_min
        figures += share * np.array([job_min * (1 + priority.second_unit_share), in_time])
    return figures


def _load_warnings(scenario: Scenario, load: list[Load]) -> list[str]:
    warnings = [
        f"In the period {each.period}, calls would keep the units on duty busy at least"
        f" {min(each.busy_share, 1):.0%} of the time."
        for each in load
        if each.busy_share > _HEAVY_LOAD
    ]
    if hours := int((scenario.units_on_duty == 0).sum()) / 60:
        warnings.append(f"For {hours:.3g} hours a week no unit is on duty. Check the shifts.")
    if scenario.demand is None:
        warnings.append(
            "There is no [demand], so only a call log can be replayed, and no rule knows where calls arise."
        )
    return warnings

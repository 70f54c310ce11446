"""Load a scenario from its files, and check that its parts fit together."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from goldenhour_base.errors import InputError, suggest
from scenarios.atlas import beside, new_atlas, travel_settings
from scenarios.bundled import find_scenario
from scenarios.districts import Districts
from scenarios.readers import sheets
from scenarios.readers.districts import read_districts
from scenarios.scenario import Scenario
from scenarios.schema.documents import read_toml, validate
from scenarios.schema.settings import FORMAT, Settings
from scenarios.timetable import Timetable

MAX_AMBULANCES, MAX_SITES = 5000, 1000


def load_scenario(name_or_path: str | Path, graph: Any = None) -> Scenario:
    """Load a scenario, and place it on its map.

    Args:
        name_or_path: The name of a bundled scenario, a `scenario.toml`, or the folder that holds one.
        graph: A networkx graph to use in place of the road file, such as an edited `road_graph`.

    Returns:
        The scenario, checked and ready to replay, plan for or serve.

    Raises:
        InputError: A file cannot be read, or its parts do not fit. The message names the place and the fix.
    """
    path = find_scenario(name_or_path)
    settings = validate(Settings, read_toml(path, FORMAT), path)
    timetable, fleet, tables = Timetable(settings, path), settings.fleet, settings.tables
    stations = sheets.read_stations(beside(path, fleet.stations), tables)
    hospitals = sheets.read_hospitals(beside(path, fleet.hospitals), tables)
    names = {station.id: station.name for station in stations}
    ambulances = sheets.read_ambulances(
        beside(path, fleet.ambulances), list(names), list(timetable.shifts), tables, names
    )
    if len(ambulances) > MAX_AMBULANCES or max(len(stations), len(hospitals)) > MAX_SITES:
        raise InputError(
            f"{path}: the limits are {MAX_AMBULANCES:,} ambulances, and {MAX_SITES:,} each of stations and"
            " hospitals. Split the area."
        )
    demand = None
    if settings.demand:
        demand = sheets.read_demand(beside(path, settings.demand.points), timetable.period_names, tables)
    has_graph = graph is not None
    atlas = new_atlas(path, settings, travel_settings(settings, timetable, has_graph), stations, graph)
    districts = _districts(path, settings, atlas.projection.centre)
    scenario = Scenario(
        path, settings, stations, hospitals, ambulances, demand, atlas, settings, has_graph, districts
    )
    _check_parts(scenario)
    return scenario


def _districts(path: Path, settings: Settings, centre: tuple[float, float]) -> Districts | None:
    if settings.districts is None:
        return None
    districts = read_districts(beside(path, settings.districts.file), settings.districts, centre)
    for number, standard in enumerate(settings.standards, 1):
        if (name := standard.district) is not None and name not in districts.names:
            raise InputError(
                f"{path}: standards[{number}].district: no district is named {name!r}."
                f" {suggest(name, districts.names)}"
            )
    return districts


def _check_parts(scenario: Scenario) -> None:
    """Refuse now what would otherwise leave a call unserved, or fail only later."""
    scenario.new_router()
    if scenario.demand is not None:
        _ = scenario.demand_places
    _check_closures(scenario)
    _check_capacity(scenario)
    _check_zones(scenario)
    best_level = max(hospital.level for hospital in scenario.hospitals)
    for number, priority in enumerate(scenario.settings.priorities, 1):
        place = f"{scenario.path}: priorities[{number}]"
        if priority.advanced_share and not any(ambulance.advanced for ambulance in scenario.ambulances):
            raise InputError(
                f"{place}.advanced_share needs a unit of type A. Add one, or set the share to 0."
            )
        if priority.min_hospital_level > best_level:
            raise InputError(
                f"{place}.min_hospital_level is above every hospital's. Lower it to {best_level}."
            )


def _check_closures(scenario: Scenario) -> None:
    for number, closure in enumerate(scenario.atlas.settings.closures, 1):
        if not scenario.atlas.closed_lines_km(closure):
            fix = (
                "Check its latitude and longitude, or widen radius_m"
                if scenario.atlas.roads
                else "Add a road file"
            )
            raise InputError(f"{scenario.path}: closures[{number}] touches no road. {fix}.")


def _check_zones(scenario: Scenario) -> None:
    for number, (zone, box_km) in enumerate(
        zip(scenario.settings.zones, scenario.atlas.network.zones.box_km, strict=True), 1
    ):
        if not scenario.atlas.overlaps(box_km):
            lat, lon = zone.centre or (zone.polygon or ())[0]
            raise InputError(
                f"{scenario.path}: zones[{number}] ({zone.name}): {scenario.atlas.why_off_map(lat, lon)}"
            )


def _check_capacity(scenario: Scenario) -> None:
    posts = {station.id for station in scenario.stations if station.is_post}
    for unit in (unit for unit in scenario.ambulances if unit.station in posts):
        raise InputError(
            f"{beside(scenario.path, scenario.settings.fleet.ambulances)}, row {unit.row}: {unit.station} is"
            " a standby post, since it has max_stay_min. Give the unit a station as its home."
        )
    for station in scenario.stations:
        if station.capacity is None:
            continue
        shifts = Counter(unit.shift for unit in scenario.ambulances if unit.station == station.id)
        on_duty = [count * scenario.timetable.on_shift(name) for name, count in shifts.items()]
        if (most := int(np.max(sum(on_duty)))) > station.capacity:
            raise InputError(
                f"{beside(scenario.path, scenario.settings.fleet.stations)}, row {station.row}:"
                f" {station.id} has room"
                f" for {station.capacity}, but {most} ambulances are on duty there at once."
                " Raise its capacity or move some."
            )

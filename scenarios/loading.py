"""Load a scenario from its files, and check that its parts fit together."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from scenarios import sheets
from scenarios.bundled import find_scenario
from scenarios.documents import read_toml, validate
from scenarios.resources import Station
from scenarios.scenario import Scenario
from scenarios.schema import FORMAT, Settings
from scenarios.timetable import Timetable
from travel.atlas import Atlas
from travel.errors import InputError
from travel.readers import GisOptions
from travel.settings import TravelSettings, ZoneShape

MAX_AMBULANCES, MAX_SITES = 5000, 1000
_OFF_ROAD_LIMIT_KM, _STRAIGHT_LIMIT_KM, _STRAIGHT_KMH = 5.0, 100.0, 40.0


def load_scenario(name_or_path: str | Path, graph: Any = None) -> Scenario:
    """Load a bundled name, a folder or a file. A networkx `graph` takes the place of the file's roads."""
    path = find_scenario(name_or_path)
    settings = validate(Settings, read_toml(path, FORMAT), path)
    timetable, fleet, tables = Timetable(settings, path), settings.fleet, settings.tables
    stations = sheets.read_stations(beside(path, fleet.stations), tables)
    hospitals = sheets.read_hospitals(beside(path, fleet.hospitals), tables)
    station_ids = [station.id for station in stations]
    ambulances = sheets.read_ambulances(
        beside(path, fleet.ambulances), station_ids, list(timetable.shifts), tables
    )
    if len(ambulances) > MAX_AMBULANCES or max(len(stations), len(hospitals)) > MAX_SITES:
        raise InputError(
            f"{path}: the limits are {MAX_AMBULANCES:,} ambulances, and {MAX_SITES:,} each of stations and"
            " hospitals. Split the area."
        )
    demand = None
    if settings.demand:
        demand = sheets.read_demand(beside(path, settings.demand.points), timetable.period_names, tables)
    atlas = _atlas(path, settings, _travel_settings(settings, timetable, graph), stations, graph)
    scenario = Scenario(path, settings, stations, hospitals, ambulances, demand, atlas)
    check_parts(scenario)
    return scenario


def beside(scenario_file: Path, name: str) -> Path:
    """A file that the scenario names, which may have been written on Windows."""
    return scenario_file.parent / Path(name.replace("\\", "/"))


def _travel_settings(settings: Settings, timetable: Timetable, graph: Any) -> TravelSettings:
    roads = settings.roads
    has_roads = roads.file is not None or graph is not None
    straight_kmh = roads.default_kmh or (
        roads.off_road_kmh if "off_road_kmh" in roads.model_fields_set else None
    )
    return TravelSettings(
        off_road_kmh=roads.off_road_kmh if has_roads else straight_kmh or _STRAIGHT_KMH,
        speed_kmh=roads.speed_kmh,
        default_kmh=roads.default_kmh,
        max_off_road_km=roads.max_off_road_km or (_OFF_ROAD_LIMIT_KM if has_roads else _STRAIGHT_LIMIT_KM),
        zones=tuple(
            ZoneShape((zone.centre,) if zone.centre else zone.polygon or (), zone.radius_km)
            for zone in settings.zones
        ),
        layers=timetable.layers,
    )


def _atlas(
    path: Path, settings: Settings, travel: TravelSettings, stations: tuple[Station, ...], graph: Any
) -> Atlas:
    if graph is not None:
        from travel.graph import from_graph

        return Atlas.from_road_map(from_graph(graph), travel)
    if settings.roads.file is None:
        return Atlas(travel, np.array([(station.lat, station.lon) for station in stations]))
    return Atlas.from_file(beside(path, settings.roads.file), travel, gis_options(settings))


def gis_options(settings: Settings) -> GisOptions:
    return GisOptions(**{key: getattr(settings.roads, key) for key in GisOptions.model_fields})


def check_parts(scenario: Scenario) -> None:
    """Refuse now what would otherwise leave a call unserved, or fail only later."""
    scenario.new_router()
    if scenario.demand is not None:
        _ = scenario.demand_places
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
    for station in scenario.stations:
        if station.capacity is None:
            continue
        shifts = Counter(unit.shift for unit in scenario.ambulances if unit.station == station.id)
        on_duty = [count * (scenario.timetable.shifts[name] if name else 1) for name, count in shifts.items()]
        if (most := int(np.max(sum(on_duty)))) > station.capacity:
            raise InputError(
                f"{beside(scenario.path, scenario.settings.fleet.stations)}, row {station.row}:"
                f" {station.id} has room"
                f" for {station.capacity}, but {most} ambulances are on duty there at once."
                " Raise its capacity or move some."
            )

"""The atlas that a scenario's settings call for."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.readers.zone_times import read_zone_times
from scenarios.resources import Station
from scenarios.schema.settings import Settings
from scenarios.timetable import Timetable
from travel.atlas import Atlas
from travel.readers import GisOptions
from travel.settings import TravelSettings, Vehicle, ZoneShape

_OFF_ROAD_LIMIT_KM, _STRAIGHT_LIMIT_KM, _STRAIGHT_KMH = 5.0, 100.0, 40.0


def beside(scenario_file: Path, name: str) -> Path:
    """A file that the scenario names, which may have been written on Windows."""
    return scenario_file.parent / Path(name.replace("\\", "/"))


def gis_options(settings: Settings) -> GisOptions:
    return GisOptions(**{key: getattr(settings.roads, key) for key in GisOptions.model_fields})


def travel_settings(settings: Settings, timetable: Timetable, has_graph: bool) -> TravelSettings:
    roads = settings.roads
    has_roads = roads.file is not None or has_graph
    straight_kmh = roads.default_kmh or (
        roads.off_road_kmh if "off_road_kmh" in roads.model_fields_set else None
    )
    return TravelSettings(
        off_road_kmh=roads.off_road_kmh if has_roads else straight_kmh or _STRAIGHT_KMH,
        speed_kmh=dict(roads.speed_kmh),
        default_kmh=roads.default_kmh,
        max_off_road_km=roads.max_off_road_km or (_OFF_ROAD_LIMIT_KM if has_roads else _STRAIGHT_LIMIT_KM),
        zones=tuple(
            ZoneShape((zone.centre,) if zone.centre else zone.polygon or (), zone.radius_km)
            for zone in settings.zones
        ),
        layers=timetable.layers,
        vehicle=Vehicle(**roads.vehicle.model_dump()),
        turn_restrictions=roads.turn_restrictions,
        seasonal_roads=roads.seasonal_roads,
        closures=tuple(closure.on_the_map() for closure in settings.closures),
    )


def new_atlas(
    path: Path, settings: Settings, travel: TravelSettings, stations: Sequence[Station], graph: Any = None
) -> Atlas:
    sites = np.array([(station.lat, station.lon) for station in stations])
    if graph is not None:
        from travel.graph import from_graph

        atlas = Atlas.from_road_map(from_graph(graph), travel)
    elif settings.roads.file is not None:
        atlas = Atlas.from_file(beside(path, settings.roads.file), travel, gis_options(settings))
    elif files := settings.travel_times:
        atlas = Atlas(
            travel, read_zone_times(beside(path, files.zones), beside(path, files.times), settings.tables)
        )
    else:
        atlas = Atlas(travel, sites)
    return atlas.serving(*sites.T)

"""The atlas that a scenario's settings call for."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.resources import Station
from scenarios.schema.settings import Settings
from scenarios.timetable import Timetable
from travel.atlas import Atlas
from travel.readers import GisOptions
from travel.settings import TravelSettings, ZoneShape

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
    )


def new_atlas(
    path: Path, settings: Settings, travel: TravelSettings, stations: Sequence[Station], graph: Any = None
) -> Atlas:
    if graph is not None:
        from travel.graph import from_graph

        return Atlas.from_road_map(from_graph(graph), travel)
    if settings.roads.file is None:
        return Atlas(travel, np.array([(station.lat, station.lon) for station in stations]))
    return Atlas.from_file(beside(path, settings.roads.file), travel, gis_options(settings))

"""Routes, the road graph and the search for places."""

from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from goldenhour.api.arguments import ScenarioLike, as_scenario
from goldenhour_base.errors import InputError
from scenarios.atlas import beside, gis_options
from scenarios.resources import Pairs
from scenarios.routes import listed, route_minutes

if TYPE_CHECKING:
    from travel.gazetteer.gazetteer import NamedPlace

Point = tuple[float, float]


def route(
    scenario: ScenarioLike,
    pairs: Iterable[tuple[Point, Point]],
    *,
    at: datetime | None = None,
    sirens: bool = False,
) -> list[float | None]:
    """Give travel times from door to door.

    Args:
        scenario: A scenario, or its name, folder or file.
        pairs: The start and the end of each trip, as (latitude, longitude) in degrees.
        at: When the trips begin, in the scenario's time zone if it has none. Without it, traffic is usual.
        sirens: Whether to drive with sirens.

    Returns:
        The minutes for each pair, or None where no road joins it.
    """
    from_lat, from_lon, to_lat, to_lon = np.array(list(pairs), np.float64).reshape(-1, 4).T
    trips = Pairs(from_lat, from_lon, to_lat, to_lon, np.arange(1, len(from_lat) + 1))
    return listed(route_minutes(as_scenario(scenario), trips, "pairs", at, sirens))


def find(scenario: ScenarioLike, text: str, limit: int = 10) -> "list[NamedPlace]":
    """Locate an address, a street, a junction of two streets or a named place, offline.

    Args:
        scenario: A scenario, or its name, folder or file. Without an OpenStreetMap road file, only its
            stations and hospitals are found.
        text: Up to 200 characters. Abbreviations, missing accents and one slip in each word are borne.
        limit: The most places to give, up to 100.

    Returns:
        The places, best first, each with `name`, `lat` and `lon` in degrees, `kind`, and `partial`,
        which is true if a word of the text had to be left out.
    """
    return as_scenario(scenario).gazetteer.find(text, limit)


def road_graph(scenario: ScenarioLike) -> Any:
    """Give a scenario's road file as a graph. Edit it, and give it to `load_scenario` as `graph`.

    Args:
        scenario: A scenario, or its name, folder or file.

    Returns:
        A networkx MultiDiGraph, as `travel.graph.to_graph` describes it.
    """
    from travel.graph import to_graph
    from travel.readers import read_road_map

    area = as_scenario(scenario)
    if area.settings.roads.file is None:
        raise InputError(f"{area.path} names no road file. Add `file` to [roads].")
    return to_graph(read_road_map(beside(area.path, area.settings.roads.file), gis_options(area.settings)))

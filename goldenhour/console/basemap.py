"""What never changes on the map. The page works in metres east and north of the scenario's centre."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from dispatcher.state.transitions import Status
from goldenhour_base.arrays import Floats, Ints
from scenarios.resources import Hospital, Station
from scenarios.scenario import Scenario
from travel.gazetteer.gazetteer import PLACE_RANKS, STREET_RANKS, Gazetteer
from travel.network.links import Links

Document = dict[str, Any]
_DETAIL_KM = 0.004


def metres(km: Floats) -> Any:
    return np.rint(km * 1000).astype(np.int64).tolist()


def packed_lines(lines_km: Sequence[Floats]) -> Document:
    """Without the points that would not show."""
    lines = shapely.simplify([shapely.LineString(line) for line in lines_km if len(line) > 1], _DETAIL_KM)
    return _packed(shapely.get_coordinates(lines), shapely.get_num_coordinates(lines).astype(np.int64))


def _packed(points_km: Floats, sizes: Ints) -> Document:
    """Each point is a step from the last, which packs well."""
    points_m = np.rint(points_km * 1000).astype(np.int64)
    steps_m = np.diff(points_m, axis=0, prepend=np.zeros((1, 2), np.int64))
    return {"sizes": sizes.tolist(), "steps": steps_m.ravel().tolist()}


def describe_map(scenario: Scenario) -> Document:
    roads, box_km = scenario.atlas.roads, area_km(scenario)
    return {
        "title": scenario.title,
        "timezone": scenario.settings.timezone,
        "box": metres(box_km),
        "roads": _roads(roads.links) if roads else [],
        **_names_and_water(scenario.gazetteer),
        "stations": _sites(scenario.stations, scenario.station_sites.places),
        "hospitals": _sites(scenario.hospitals, scenario.hospital_sites.places),
        # The page reads `type`. Release 0.1.0 gave `is_advanced`, so it stays.
        "units": [
            {"id": unit.id, "is_advanced": unit.advanced, "type": unit.type} for unit in scenario.ambulances
        ],
        "statuses": [status.name.lower() for status in sorted(Status)],
        "priorities": [
            {"name": each.name, "tm_min": each.tm_min, "target_min": each.target_min}
            for each in scenario.settings.priorities
        ],
    }


def area_km(scenario: Scenario) -> Floats:
    """Least x and y, then greatest, of where the service works. Road files often reach far beyond that."""
    parts = [scenario.station_sites.places, scenario.hospital_sites.places]
    points_km = np.vstack([*parts, *([scenario.demand_places] if scenario.demand else [])])[:, 3:]
    margin_km = 0.5 if scenario.demand else 3.0
    return np.concatenate([points_km.min(axis=0) - margin_km, points_km.max(axis=0) + margin_km])


def _sites(sites: Sequence[Station | Hospital], places: Floats) -> list[Document]:
    return [
        {"id": site.id, "name": site.name or site.id, "lat": site.lat, "lon": site.lon, "x": x, "y": y}
        for site, (x, y) in zip(sites, metres(places[:, 3:]), strict=True)
    ]


def _roads(links: Links) -> list[Document]:
    """Slow roads, then middling, then fast."""
    tiers, sizes = _tiers(links), np.diff(links.first_point)
    return [
        _packed(links.shape_km[np.repeat(tiers == tier, sizes)], sizes[tiers == tier]) for tier in range(3)
    ]


def _names_and_water(gazetteer: Gazetteer) -> Document:
    """Names come in the order in which they are given room."""
    water, places = gazetteer.drawn("water"), gazetteer.drawn("place")
    rivers = [
        (0 if each.kind == "river" else 2, each.name, line_km, True)
        for each in water
        if each.name and each.kind in ("river", "stream")
        for line_km in each.lines_km()
    ]
    streets = [
        (STREET_RANKS.get(each.kind, 2), each.name, each.lines_km()[0], False)
        for each in gazetteer.drawn("street")
    ]
    named = sorted([*streets, *rivers], key=lambda each: (each[0], -len(each[2])))
    lakes = [each for each in water if each.name and each.kind == "area"]
    spots = [(PLACE_RANKS.get(each.kind, 4), each.name, each.shape_km, False) for each in places]
    spots += [(2 if each.shape_km.area > 1 else 4, each.name, each.shape_km, True) for each in lakes]
    kinds = {"areas": ("area",), "rivers": ("river", "coast", "bank"), "streams": ("stream",)}
    return {
        "water": {
            name: packed_lines([line for each in water if each.kind in own for line in each.lines_km()])
            for name, own in kinds.items()
        },
        "named_lines": packed_lines([line_km for _, _, line_km, _ in named])
        | {"names": [[name, rank, is_water] for rank, name, _, is_water in named]},
        "places": [
            [name, rank, is_water, *metres(np.array(shape_km.point_on_surface().coords[0]))]
            for rank, name, shape_km, is_water in sorted(spots, key=lambda each: each[0])
        ],
    }


def _tiers(links: Links) -> Ints:
    """Prepared roads keep no classes, so speed stands in for them."""
    along_km = np.append(0, np.cumsum(np.linalg.norm(np.diff(links.shape_km, axis=0), axis=1)))
    length_km = along_km[links.first_point[1:] - 1] - along_km[links.first_point[:-1]]
    speed_kmh = np.rint(60 * length_km / np.maximum(links.minutes.min(axis=1), 1e-9))
    usual_kmh, fast_kmh = np.quantile(speed_kmh, [0.4, 0.93], weights=length_km, method="inverted_cdf")
    return np.where(speed_kmh <= usual_kmh * 1.1, 0, np.where(speed_kmh < fast_kmh, 1, 2))

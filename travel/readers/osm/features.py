"""What an OpenStreetMap file shows besides its roads' use: names, addresses, buildings and water."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from goldenhour_base.arrays import Floats
from travel.readers import limits, tags
from travel.readers.files import OSM_SUFFIXES, opened
from travel.readers.osm.extract import Extract, Lines, open_extract
from travel.readers.osm.locations import locate
from travel.readers.osm.water import WaterWays, read_water

NAME_KEYS = (
    "name",
    "name:en",
    "official_name",
    "alt_name",
    "short_name",
    "loc_name",
    "old_name",
    "addr:housename",
)
_SPOT_KEYS = (*NAME_KEYS, "addr:housenumber", "amenity", "emergency", "healthcare")
_KEPT_KEYS = {
    *_SPOT_KEYS,
    "place",
    "highway",
    "ref",
    "addr:street",
    "addr:place",
    "addr:city",
    "addr:postcode",
}
_NO_SPOT_KEYS = ("boundary", "route", "waterway", "power", "public_transport:version")
_EMPTY_BUILDINGS = frozenset(
    {
        "no",
        "garage",
        "garages",
        "shed",
        "roof",
        "hut",
        "barn",
        "carport",
        "greenhouse",
        "ruins",
        "farm_auxiliary",
    }
)
_MOST_POINTS = 4 * limits.MAX_POINTS


class Spot(NamedTuple):
    """A node, or the middle of a way or an area."""

    tags: dict[str, str]
    lat: float
    lon: float


class Street(NamedTuple):
    tags: dict[str, str]
    points: Floats
    """Rows of latitude and longitude."""


class WaterLine(NamedTuple):
    kind: str
    body: int
    name: str
    points: Floats


@dataclass(frozen=True)
class Features:
    spots: list[Spot]
    streets: list[Street]
    """Those with a name or a number."""
    water: list[WaterLine]
    buildings: Floats
    """The latitude and longitude of each that people are likely to be in."""


def has_features(path: Path) -> bool:
    return path.name.lower().endswith(OSM_SUFFIXES)


def read_features(path: Path) -> Features:
    with opened(path) as (readable, suffix), open_extract(readable, suffix.removeprefix(".")) as extract:
        spots = [
            Spot(_kept(node.tags), node.location.lat, node.location.lon)
            for node in extract.nodes(*_SPOT_KEYS)
            if node.location.valid()
        ]
        (lines, owners, corner_ids), water = _read_ways(extract), read_water(extract)
        ids = np.concatenate([lines.node_ids, water.lines.node_ids, corner_ids]).astype(np.int64)
        node_ids, point = np.unique(ids, return_inverse=True)
        points = np.column_stack(locate(extract.file, node_ids, lines.carry_locations))[point]
    own, wet, corners = np.split(points, np.cumsum([len(lines.node_ids), len(water.lines.node_ids)]))
    streets = []
    for owner, line in zip(owners, _each_line(lines, own), strict=True):
        if "highway" in owner and len(line) > 1:
            streets.append(Street(owner, line))
        elif len(line):
            spots.append(Spot(owner, *_middle(line)))
    return Features(spots, streets, _water_lines(water, wet), corners[~np.isnan(corners[:, 0])])


def _read_ways(extract: Extract) -> tuple[Lines, list[dict[str, str]], list[int]]:
    """The lines of streets and spots, the tags of each, and one corner of each building."""
    lines, owners = Lines(), []
    corner_ids: list[int] = []
    areas = {
        next(
            (member.ref for member in relation.members if member.type == "w" and member.role != "inner"), 0
        ): own
        for relation in extract.relations(*_SPOT_KEYS)
        if relation.tags.get("type") in ("multipolygon", "site") and _is_spot(relation.tags)
        if (own := _kept(relation.tags))
    }
    for way in extract.ways_by_id(areas.keys() - {0}):
        if len(way.nodes):
            lines.add(way)
            owners.append(areas[way.id])
    for way in extract.ways(*_SPOT_KEYS, "ref", "building"):
        if not len(way.nodes) or len(lines.node_ids) + len(corner_ids) > _MOST_POINTS:
            continue
        if way.tags.get("building", "no") not in _EMPTY_BUILDINGS:
            corner_ids.append(way.nodes[0].ref)
        own = _kept(way.tags)
        is_street = own.get("highway") in _STREET_CLASSES and ("name" in own or "ref" in own)
        if is_street or ("highway" not in own and _is_spot(way.tags)):
            lines.add(way)
            owners.append(own)
    return lines, owners, corner_ids


_STREET_CLASSES = tags.MOTOR_CLASSES | {"pedestrian", "footway", "path", "cycleway", "steps"}


def _is_spot(own: Any) -> bool:
    return any(key in own for key in _SPOT_KEYS) and not any(key in own for key in _NO_SPOT_KEYS)


def _kept(own: Any) -> dict[str, str]:
    """A name that is given only in some language stands for the name."""
    kept = {key: " ".join(value.split()) for key, value in own if key in _KEPT_KEYS and value.strip()}
    if "name" not in kept and (name := next((value for key, value in own if key.startswith("name:")), "")):
        kept["name"] = name
    return kept


def _each_line(lines: Lines, points: Floats) -> list[Floats]:
    """Each line's points that the file has."""
    return [line[~np.isnan(line[:, 0])] for line in np.split(points, lines.starts[1:])[:-1]]


def _middle(line: Floats) -> tuple[float, float]:
    lat, lon = (line[:-1] if len(line) > 2 and (line[0] == line[-1]).all() else line).mean(axis=0).tolist()
    return lat, lon


def _water_lines(water: WaterWays, points: Floats) -> list[WaterLine]:
    rows = zip(water.kinds, water.bodies, water.names, _each_line(water.lines, points), strict=True)
    return [WaterLine(*row) for row in rows if len(row[3]) > 1]

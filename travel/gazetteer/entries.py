"""What can be searched for on a map, each under the name that it is shown by."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from goldenhour_base.arrays import Floats
from travel.gazetteer.words import words_of
from travel.readers.osm.features import NAME_KEYS, Features, Spot, Street

TOWNS = ("city", "town", "village")
KINDS = ("hospital", "station", "town", "street", "address", "place", "junction")
"""Of two that fit a search equally, the earlier kind comes first."""
_NUMBER_FIRST = frozenset(
    words_of(
        "street st road rd avenue ave boulevard drive lane court place square terrace crescent highway"
        " parkway circle close trail way pike gardens rue chemin route impasse"
    )
)
"""Where a street's name has one of these words, a house's number goes before it."""
_SAME_DEGREES = 0.002


class Entry(NamedTuple):
    name: str
    kind: str
    lat: float
    lon: float
    town: str = ""
    also: str = ""
    """Other names and a postcode, by which it is found too."""


def street_name(street: Street) -> str:
    return street.tags.get("name") or street.tags["ref"]


def entries_of(features: Features) -> list[Entry]:
    """Of things with one name within about 200 m, such as a house and its door, the first is kept."""
    towns = _Towns(features.spots)
    spots = zip(features.spots, towns.nearest(np.array([spot[1:] for spot in features.spots])), strict=True)
    found = [entry for spot, town in spots for entry in _spot_entries(spot, town)]
    found += [*_street_entries(features.streets, towns), *_junction_entries(features.streets, towns)]
    kept: dict[tuple[str, str, str], list[Entry]] = defaultdict(list)
    for entry in found:
        twins = kept[entry.name, entry.kind, entry.town]
        if all(abs(entry.lat - twin.lat) + abs(entry.lon - twin.lon) > _SAME_DEGREES for twin in twins[-20:]):
            twins.append(entry)
    return [entry for twins in kept.values() for entry in twins]


class _Towns:
    def __init__(self, spots: list[Spot]) -> None:
        towns = [spot for spot in spots if spot.tags.get("place") in TOWNS and "name" in spot.tags]
        self._names = [town.tags["name"] for town in towns]
        self._scale = np.array([1, np.cos(np.radians(towns[0].lat if towns else 0))])
        self._tree = cKDTree(np.reshape([town[1:] for town in towns], (-1, 2)) * self._scale)

    def nearest(self, points: Floats) -> list[str]:
        if not self._names or not len(points):
            return [""] * len(points)
        return [self._names[row] for row in np.ravel(self._tree.query(points * self._scale)[1])]


def _other_names(tags: dict[str, str]) -> str:
    return " ".join(tags[key] for key in (*NAME_KEYS[1:], "ref") if key in tags)


def _spot_entries(spot: Spot, nearest_town: str) -> Iterator[Entry]:
    tags = spot.tags
    town, postcode = tags.get("addr:city", nearest_town), tags.get("addr:postcode", "")
    street, number = tags.get("addr:street") or tags.get("addr:place"), tags.get("addr:housenumber")
    if street and number:
        name = f"{street} {number}" if _NUMBER_FIRST.isdisjoint(words_of(street)) else f"{number} {street}"
        yield Entry(name, "address", spot.lat, spot.lon, town, postcode)
    if own := tags.get("name") or tags.get("addr:housename"):
        is_town = tags.get("place") in TOWNS
        kind = "town" if is_town else "place"
        also = f"{_other_names(tags)} {tags.get('amenity', '')} {postcode}"
        yield Entry(own, kind, spot.lat, spot.lon, "" if is_town else town, also)


def _street_entries(streets: list[Street], towns: _Towns) -> Iterator[Entry]:
    """One for each street in each town, at its point that is nearest to its middle."""
    middles = np.array([street.points[len(street.points) // 2] for street in streets])
    groups = defaultdict(list)
    for street, town in zip(streets, towns.nearest(middles), strict=True):
        groups[street_name(street), town].append(street)
    for (name, town), parts in groups.items():
        points = np.vstack([(part.points[:-1] + part.points[1:]) / 2 for part in parts])
        lat, lon = points[np.abs(points - points.mean(axis=0)).sum(axis=1).argmin()].tolist()
        yield Entry(
            name, "street", lat, lon, town, " ".join(sorted({_other_names(part.tags) for part in parts}))
        )


def _junction_entries(streets: list[Street], towns: _Towns) -> Iterator[Entry]:
    names_at: dict[tuple[float, float], dict[str, str]] = defaultdict(dict)
    for street in streets:
        for lat, lon in street.points.tolist():
            names_at[lat, lon][street_name(street)] = street.tags.get("ref", "")
    junctions = [point for point, names in names_at.items() if len(names) > 1]
    for point, town in zip(junctions, towns.nearest(np.array(junctions)), strict=True):
        for (one, one_ref), (other, other_ref) in combinations(sorted(names_at[point].items()), 2):
            yield Entry(f"{one} & {other}", "junction", *point, town, f"{one_ref} {other_ref}")

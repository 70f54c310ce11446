"""A service's places, taken from a map where it has them and guessed where it has not."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from goldenhour_base.arrays import Bools, Floats
from scenarios.synthetic.sites import spread_sites
from travel.atlas import Atlas
from travel.network.projection import Projection
from travel.network.snap import Joins
from travel.readers.osm.features import Features, Spot

_SAME_SITE_KM, _NEAR_ROAD_KM = 0.3, 1.0
_MOST_SITES, _MOST_POINTS, _LEAST_CELL_KM = 200, 2000, 0.25
_LEAST_BUILDINGS_A_KM = 3
"""With fewer for its length of road, a map has only some of its buildings."""
_PEOPLE_A_BUILDING, _PEOPLE_A_KM, _CALLS_A_PERSON_DAY = 3, 100, 0.1 / 365
_CALLS_A_UNIT_DAY, _UNITS_A_STATION, _UNITS_A_HOSPITAL = 6, 2, 8


class Source(NamedTuple):
    """Where one part of a new scenario came from."""

    part: str
    is_real: bool
    text: str


@dataclass(frozen=True)
class Sketch:
    stations: list[tuple[str, float, float]]
    """Name, latitude and longitude."""
    hospitals: list[tuple[str, float, float]]
    points_km: Floats
    weight: Floats
    calls_per_day: float
    unit_count: int
    sources: list[Source]


def made_up_sites(
    noun: str, projection: Projection, points_km: Floats, weight: Floats, count: int
) -> list[tuple[str, float, float]]:
    lat, lon = projection.to_degrees(*points_km[spread_sites(points_km, weight, min(count, len(weight)))].T)
    return [
        (f"{noun} {n}", *place) for n, place in enumerate(zip(lat.tolist(), lon.tolist(), strict=True), 1)
    ]


def sketch_from(features: Features, atlas: Atlas) -> Sketch:
    points_km, weight, people, demand = _demand(features, atlas)
    calls_per_day = min(max(round(people * _CALLS_A_PERSON_DAY), 1), 10_000)
    unit_count = max(2, round(calls_per_day / _CALLS_A_UNIT_DAY))
    hospitals = [
        spot
        for spot in features.spots
        if "hospital" in (spot.tags.get("amenity"), spot.tags.get("healthcare"))
    ]
    # Each is tried in turn: the spots, the noun for one, and whether they are the real thing.
    hospital_choices = [
        (
            [spot for spot in hospitals if spot.tags.get("emergency") == "yes"],
            "hospital with emergency care",
            True,
        ),
        ([spot for spot in hospitals if spot.tags.get("emergency") != "no"], "hospital", True),
    ]
    station_choices = [
        (_tagged(features, "ambulance_station"), "ambulance station", True),
        (_tagged(features, "fire_station"), "fire station", False),
    ]
    sites, sources = [], []
    for part, choices, count in (
        ("Station", station_choices, -(-unit_count // _UNITS_A_STATION)),
        ("Hospital", hospital_choices, -(-unit_count // _UNITS_A_HOSPITAL)),
    ):
        for spots, noun, is_real in choices:
            if found := _sites(spots, atlas, part if is_real else noun.capitalize()):
                note = "" if is_real else ", as the map has no ambulance station"
                sources.append(Source(f"{part}s", is_real, f"{len(found)} tagged as {noun}{note}"))
                break
        else:
            found = made_up_sites(
                f"Made-up {part.lower()}", atlas.projection, points_km, weight, min(count, _MOST_SITES)
            )
            sources.append(Source(f"{part}s", False, f"{len(found)} made up, as the map has none"))
        sites.append(found)
    unit_count = max(unit_count, len(sites[0]))
    sources += [
        demand,
        Source(
            "Calls",
            False,
            f"{calls_per_day:,} a day: one a year for every 10 of about {round(people, -2):,.0f} people",
        ),
        Source(
            "Ambulances",
            False,
            f"{unit_count}: one a station, or one for every {_CALLS_A_UNIT_DAY} calls a day",
        ),
    ]
    return Sketch(sites[0], sites[1], points_km, weight, calls_per_day, unit_count, sources)


def _tagged(features: Features, value: str) -> list[Spot]:
    return [
        spot for spot in features.spots if value in (spot.tags.get("emergency"), spot.tags.get("amenity"))
    ]


def _on_main_roads(atlas: Atlas, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Bools]:
    """Each point's x and y, and whether it is near the main piece of the roads."""
    places, _ = atlas.try_places(lat, lon, Joins.SITE)
    return places[:, 3:], (places[:, 2] <= _NEAR_ROAD_KM) & (atlas.pieces_of(places) == 0)


def _sites(spots: list[Spot], atlas: Atlas, noun: str) -> list[tuple[str, float, float]]:
    """A site that is mapped both as a point and as its buildings counts once."""
    spots = sorted(spots, key=lambda spot: "name" not in spot.tags)
    points_km, is_near = _on_main_roads(atlas, [spot.lat for spot in spots], [spot.lon for spot in spots])
    kept: list[int] = []
    for row in np.flatnonzero(is_near).tolist():
        if (
            len(kept) < _MOST_SITES
            and (np.linalg.norm(points_km[kept] - points_km[row], axis=1) > _SAME_SITE_KM).all()
        ):
            kept.append(row)
    return [
        (spots[row].tags.get("name", f"{noun} {n}"), spots[row].lat, spots[row].lon)
        for n, row in enumerate(kept, 1)
    ]


def _demand(features: Features, atlas: Atlas) -> tuple[Floats, Floats, float, Source]:
    """Points and weights, a guess at the people, and where they came from."""
    assert atlas.roads
    points_km, road_km = (
        atlas.projection.points_km(*features.buildings.T),
        atlas.roads.facts.usable_km,
    )
    if len(points_km) >= _LEAST_BUILDINGS_A_KM * road_km:
        points_km, weight = _in_cells(points_km, np.ones(len(points_km)))
        is_near = _on_main_roads(atlas, *atlas.projection.to_degrees(*points_km.T))[1]
        if count := int(weight[is_near].sum()):
            source = Source("Demand points", True, f"{is_near.sum():,}, weighted by {count:,} buildings")
            return points_km[is_near], weight[is_near], count * _PEOPLE_A_BUILDING, source
    links = atlas.roads.links
    is_street = (links.shape_kind == 0) & np.repeat(atlas.roads.link_piece == 0, np.diff(links.first_point))
    is_street = is_street if is_street.any() else ~is_street
    is_street[links.first_point[1:] - 1] = False
    start_km, end_km = links.shape_km[is_street], links.shape_km[1:][is_street[:-1]]
    points_km, weight = _in_cells((start_km + end_km) / 2, np.linalg.norm(end_km - start_km, axis=1) + 0.001)
    text = f"{len(weight):,}, weighted by length of street, as the map has few buildings"
    return points_km, weight.round(3), road_km * _PEOPLE_A_KM, Source("Demand points", False, text)


def _in_cells(points_km: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The weight in each square of a grid, at the one of its points that is nearest to their middle."""
    cell_km = _LEAST_CELL_KM
    while True:
        column, row = (points_km // cell_km).astype(np.int64).T
        cell = np.unique((column << 24) + row, return_inverse=True)[1]
        if cell.max() < _MOST_POINTS:
            break
        cell_km *= 1.25
    total = np.bincount(cell, weight).astype(np.float64)
    middles_km = np.column_stack([np.bincount(cell, weight * axis) / total for axis in points_km.T])
    order = np.lexsort((np.linalg.norm(points_km - middles_km[cell], axis=1), cell))
    return points_km[order[np.unique(cell[order], return_index=True)[1]]], total

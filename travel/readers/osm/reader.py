"""Read the roads of OpenStreetMap XML and PBF."""

from array import array
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
from pyproj import Geod

from goldenhour_base.arrays import Bools, Floats, Ints
from travel.readers import limits, tags
from travel.readers.lengths import drawn_length_m
from travel.readers.osm import ferries, water
from travel.readers.osm.barriers import part_at
from travel.readers.osm.extract import Extract, Lines, open_extract
from travel.readers.osm.locations import locate
from travel.readers.osm.restrictions import read_turns
from travel.readers.segments import Segments, assemble, no_roads, segments_of
from travel.road_map import RoadMap, Traits

CUT_SHORT = "roads that name nodes outside the file, kept in part"
BARRED = "barriers that an ambulance cannot pass, where the road is parted"

_BANKS = {water.COAST: 1, water.BANK: 1, water.RIVER: 2, water.STREAM: 0}
_POND_M = 600
"""Water with a shorter outline is soon driven round."""


@dataclass
class _Ways:
    lines: Lines = field(default_factory=Lines)
    line_of: dict[int, int] = field(default_factory=dict)
    uses: list[tags.RoadUse] = field(default_factory=list)
    ferry_min: dict[int, float] = field(default_factory=dict)
    notes: Counter[str] = field(default_factory=Counter)

    def by_id(self, way_id: int) -> tuple[list[int], tags.RoadUse] | None:
        line = self.line_of.get(way_id)
        return None if line is None else (self.lines[line], self.uses[line])


def read_osm(path: Path, file_format: str) -> RoadMap:
    """`file_format` is osmium's name for it: osm, osm.gz, osm.bz2 or pbf."""
    with open_extract(path, file_format) as extract:
        ways, waters = _read_ways(extract), water.read_water(extract)
        turns = read_turns(extract, ways.by_id, ways.notes)
        node_ids, point = np.unique(ways.lines.node_ids + waters.lines.node_ids, return_inverse=True)
        lat, lon = locate(extract.file, node_ids, ways.lines.carry_locations)
        is_barrier, point_traits = _barriers(extract, node_ids)
    line = ways.lines.line_of_vertex()
    point, water_point = np.split(np.where(np.isnan(lat)[point], -1, point), [len(line)])
    cut_short = np.unique(line[point < 0])
    is_exempt = np.array([use.traits.for_emergencies for use in ways.uses])
    segments, repeated = part_at(segments_of(point, line), is_barrier, is_exempt)
    ways.notes[CUT_SHORT], ways.notes[BARRED] = len(cut_short), len(np.unique(repeated))
    lat, lon = np.append(lat, lat[repeated]), np.append(lon, lon[repeated])
    _time_ferries(ways, lat, lon, segments, cut_short)
    return assemble(
        lat,
        lon,
        segments,
        ways.uses,
        ways.notes,
        point_traits=point_traits,
        turns=[turn._replace(points=tuple(node_ids.searchsorted(turn.points).tolist())) for turn in turns],
        shores=_shores(waters, lat, lon, water_point),
    )


def _read_ways(extract: Extract) -> _Ways:
    ways = _Ways()
    for way in extract.ways("highway", "route"):
        use = _interpret(tuple((key, value) for key, value in way.tags if key in _KEYS))
        ways.notes.update(use.notes)
        if use.drivable and len(way.nodes) > 1:
            if use.traits.no_highway:
                ways.ferry_min[len(ways.uses)] = ferries.duration_min(way.tags.get("duration") or "")
            ways.line_of[way.id] = len(ways.uses)
            ways.lines.add(way)
            ways.uses.append(use)
            limits.check_points(len(ways.lines.node_ids))
    if len(ways.uses) == len(ways.ferry_min):
        raise no_roads(ways.notes)
    return ways


_KEYS = tags.KEYS | {"foot", "ferry"}


@lru_cache(maxsize=8192)
def _interpret(pairs: tuple[tuple[str, str], ...]) -> tags.RoadUse:
    way_tags = dict(pairs)
    # In OpenStreetMap itself, an unknown class is far more often a street lamp or a slip than a road.
    if way_tags.get("highway", "").strip().casefold() in tags.KNOWN_CLASSES:
        return tags.interpret(way_tags)
    if way_tags.get("route") == "ferry":
        return ferries.ferry_use(way_tags)
    return tags.RoadUse(notes=(tags.NOT_A_ROAD,) if "highway" in way_tags else ())


def _time_ferries(ways: _Ways, lat: Floats, lon: Floats, segments: Segments, cut_short: Ints) -> None:
    """Give each ferry the speed that makes up its duration."""
    on_ferry = np.isin(segments.line, list(ways.ferry_min))
    start, end = segments.start[on_ferry], segments.end[on_ferry]
    # On the ellipsoid, as the router measures, so that the duration comes out as it is stated.
    drawn_m = np.ravel(
        Geod(ellps="WGS84").inv(*(a.tolist() for a in (lon[start], lat[start], lon[end], lat[end])))[2]
    )
    length_m = np.bincount(segments.line[on_ferry], drawn_m, len(ways.uses))
    for line, minutes in ways.ferry_min.items():
        is_timed = minutes > 0 and line not in cut_short
        kmh = 0.06 * float(length_m[line]) / minutes if is_timed else ferries.USUAL_KMH
        ways.notes[ferries.NO_DURATION] += not is_timed
        ways.uses[line] = ways.uses[line]._replace(forward_kmh=kmh, backward_kmh=kmh)


def _barriers(extract: Extract, node_ids: Ints) -> tuple[Bools, dict[int, Traits]]:
    """The points that part a road, and those whose traits may."""
    barred, point_traits = array("q"), {}
    for node in extract.nodes(*tags.NODE_FILTER):
        point = int(node_ids.searchsorted(node.id))
        if point == len(node_ids) or node_ids[point] != node.id:
            continue
        if "barrier" in node.tags and tags.bars_the_way(dict(node.tags)):
            barred.append(node.id)
        elif (traits := tags.node_traits(dict(node.tags))) != Traits():
            point_traits[point] = traits
    return np.isin(node_ids, np.asarray(barred, dtype=np.int64)), point_traits


def _shores(waters: water.WaterWays, lat: Floats, lon: Floats, point: Ints) -> Floats:
    start, end, line = segments_of(point, waters.lines.line_of_vertex())
    banks = np.array([_BANKS[kind] for kind in waters.kinds], np.int64)[line]
    body = np.unique(np.array(waters.bodies, np.int64), return_inverse=True)[1][line]
    is_small = np.bincount(body, drawn_length_m(lat, lon, start, end))[body] < _POND_M
    is_pond = is_small & np.array([kind == water.BANK for kind in waters.kinds], np.bool_)[line]
    return np.column_stack([lat[start], lon[start], lat[end], lon[end], banks])[(banks > 0) & ~is_pond]

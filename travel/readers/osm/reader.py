"""Read OpenStreetMap XML and PBF. Ways are read first and nodes after, so their order is free."""

import bz2
import gzip
from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, cast
from xml.parsers import expat

import numpy as np
import osmium

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.errors import InputError
from travel.readers import limits, tags
from travel.readers.osm.barriers import part_at
from travel.readers.segments import assemble, no_roads, segments_of
from travel.road_map import RoadMap

CUT_SHORT = "roads that name nodes outside the file, kept in part"
BARRED = "barriers that an ambulance cannot pass, where the road is parted"

_UNPACKERS: dict[str, Callable[[Path, str], Any]] = {"osm.gz": gzip.open, "osm.bz2": bz2.open}


@dataclass
class _Ways:
    node_ids: "array[int]" = field(default_factory=lambda: array("q"))
    sizes: list[int] = field(default_factory=list)
    uses: list[tags.RoadUse] = field(default_factory=list)
    notes: Counter[str] = field(default_factory=Counter)
    carry_locations: bool = False


def read_osm(path: Path, file_format: str) -> RoadMap:
    """`file_format` is osmium's name for it: osm, osm.gz, osm.bz2 or pbf."""
    # An absolute path, since osmium takes some relative names for web addresses.
    file = osmium.io.File(path.absolute(), file_format)
    try:
        ways = _read_ways(file, _deleted_ways(path, file, file_format))
        node_ids, point = np.unique(np.asarray(ways.node_ids, dtype=np.int64), return_inverse=True)
        lat, lon = _locate(file, node_ids, ways.carry_locations)
        is_barrier = _barriers(file, node_ids)
    except InputError:
        raise
    except (
        RuntimeError,
        ValueError,
        IndexError,
        EOFError,
        expat.ExpatError,
        osmium.InvalidLocationError,
    ) as error:
        raise InputError(
            f"this is not a whole OpenStreetMap file in {file_format} format ({error}). "
            "Download it again, correct its suffix or, if it was edited, save it as UTF-8."
        ) from error
    line = np.repeat(np.arange(len(ways.sizes)), ways.sizes)
    missing = np.isnan(lat)[point]
    ways.notes[CUT_SHORT] = len(np.unique(line[missing]))
    is_exempt = np.array([use.for_emergencies for use in ways.uses])
    segments, repeated = part_at(segments_of(np.where(missing, -1, point), line), is_barrier, is_exempt)
    ways.notes[BARRED] = len(np.unique(repeated))
    lat, lon = np.append(lat, lat[repeated]), np.append(lon, lon[repeated])
    return assemble(lat, lon, segments, ways.uses, ways.notes)


def _deleted_ways(path: Path, file: osmium.io.File, file_format: str) -> set[int]:
    """JOSM keeps a deleted way in the file, under an `action` that osmium does not read."""
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        header = reader.header()
    if header.has_multiple_object_versions:
        raise InputError("this is a history or change file. Use an extract of the map as it is now.")
    deleted: set[int] = set()
    if file_format == "pbf" or not header.get("generator").startswith("JOSM"):
        return deleted

    def note_deleted(name: str, attributes: dict[str, str]) -> None:
        if name == "way" and attributes.get("action") == "delete":
            deleted.add(int(attributes.get("id", "0")))

    parser = expat.ParserCreate()
    parser.StartElementHandler = note_deleted
    with _UNPACKERS.get(file_format, open)(path, "rb") as stream:
        parser.ParseFile(stream)
    return deleted


def _highways(file: osmium.io.File) -> Iterator[osmium.osm.Way]:
    ways = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    return cast("Iterator[osmium.osm.Way]", iter(ways))


def _read_ways(file: osmium.io.File, deleted: set[int]) -> _Ways:
    ways = _Ways()
    for way in _highways(file):
        if way.deleted or way.id in deleted:
            continue
        use = _interpret(tuple((key, value) for key, value in way.tags if key in tags.KEYS))
        ways.notes.update(use.notes)
        if use.drivable and len(way.nodes) > 1:
            ways.node_ids.extend(node.ref for node in way.nodes)
            ways.sizes.append(len(way.nodes))
            ways.uses.append(use)
            ways.carry_locations |= way.nodes[0].location.valid()
            limits.check_points(len(ways.node_ids))
    if not ways.uses:
        raise no_roads(ways.notes)
    return ways


@lru_cache(maxsize=8192)
def _interpret(pairs: tuple[tuple[str, str], ...]) -> tags.RoadUse:
    way_tags = dict(pairs)
    # In OpenStreetMap itself, an unknown class is far more often a street lamp or a slip than a road.
    if way_tags["highway"].strip().casefold() not in tags.KNOWN_CLASSES:
        return tags.RoadUse(notes=(tags.NOT_A_ROAD,))
    return tags.interpret(way_tags)


def _barriers(file: osmium.io.File, node_ids: Ints) -> Bools:
    nodes = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(osmium.filter.KeyFilter("barrier"))
    barred = array("q", (node.id for node in nodes if tags.bars_the_way(dict(node.tags))))
    return np.isin(node_ids, np.asarray(barred, dtype=np.int64))


def _locate(file: osmium.io.File, node_ids: Ints, ways_carry_locations: bool) -> tuple[Floats, Floats]:
    """Latitude and longitude for each of the sorted ids; NaN where the file has none."""
    lat, lon = np.full((2, len(node_ids)), np.nan)
    table = _location_table(file)
    for index in range(int(np.searchsorted(node_ids, 0)), len(node_ids)):
        try:
            location = table.get(int(node_ids[index]))
        except KeyError:
            continue
        if location.valid():
            lat[index], lon[index] = location.lat, location.lon
    for node_id, location in _other_locations(file, bool(node_ids[0] < 0), ways_carry_locations):
        index = int(node_ids.searchsorted(node_id))
        if index < len(node_ids) and node_ids[index] == node_id and location.valid():
            lat[index], lon[index] = location.lat, location.lon
    return lat, lon


def _location_table(file: osmium.io.File) -> osmium.index.LocationTable:
    table = osmium.index.create_map("flex_mem")
    filler = osmium.NodeLocationsForWays(table)
    with osmium.io.Reader(file, osmium.osm.NODE) as reader:
        osmium.apply(reader, filler)
    # The table can be searched only once sorted, which osmium does on meeting a way.
    with osmium.io.Reader(osmium.io.FileBuffer(b"w1\n", "opl")) as reader:
        osmium.apply(reader, filler)
    return table


def _other_locations(
    file: osmium.io.File, negative_ids: bool, on_ways: bool
) -> Iterator[tuple[int, osmium.osm.Location]]:
    """What osmium's table does not hold: an editor's new nodes, and Overpass's `out geom`."""
    if negative_ids:
        for node in osmium.FileProcessor(file, osmium.osm.NODE):
            if isinstance(node, osmium.osm.Node) and node.id < 0:
                yield node.id, node.location
    if on_ways:
        for way in _highways(file):
            yield from ((node.ref, node.location) for node in way.nodes)

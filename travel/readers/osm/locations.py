"""Where an OpenStreetMap file's nodes lie. They are read after its ways, so the order in the file is free."""

from collections.abc import Iterator

import numpy as np
import osmium

from goldenhour_base.arrays import Floats, Ints


def locate(file: osmium.io.File, node_ids: Ints, ways_carry_locations: bool) -> tuple[Floats, Floats]:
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
    for node_id, location in _other_locations(file, bool((node_ids[:1] < 0).any()), ways_carry_locations):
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
        for way in osmium.FileProcessor(file, osmium.osm.WAY):
            if isinstance(way, osmium.osm.Way):
                yield from ((node.ref, node.location) for node in way.nodes)

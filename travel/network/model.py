"""The road network as arrays, with one copy of its junctions and times for each layer of traffic."""

import numpy as np

from goldenhour_base.arrays import Floats, Int32s, Ints
from goldenhour_base.jit.compiled import compiled, inlined
from goldenhour_base.jit.structs import Struct
from travel.network.links import Links
from travel.network.places import Place
from travel.network.zones import Zones, next_stretch

Ends = tuple[int, int, int, int]
"""Two junctions, each followed by the milliseconds between it and a place."""
NO_WAY_MS = 1_000_000_000
MS_A_MINUTE = 60_000.0
FIRST, SECOND, FORWARD_MS, BACKWARD_MS = range(4)


class Network(Struct):
    """With no links, travel is in straight lines."""

    links: Int32s
    """Row layer × link_count + link. Arc 2r drives row r forward, and arc 2r + 1 backward."""
    first_exit: Int32s
    exit_arcs: Int32s
    """The arcs that leave node n are exit_arcs[first_exit[n] : first_exit[n + 1]]."""
    zones: Zones
    link_count: int
    off_road_min_per_km: float


def new_network(links: Links | None, zones: Zones, off_road_kmh: float) -> Network:
    rows = np.empty((0, 4), np.int32) if links is None else layered_rows(links, zones.factor)
    arcs, tail, _, _ = list_arcs(rows)
    return Network(
        links=rows,
        first_exit=np.append(0, np.cumsum(np.bincount(tail))).astype(np.int32),
        exit_arcs=arcs[np.argsort(tail, kind="stable")].astype(np.int32),
        zones=zones,
        link_count=len(rows) // len(zones.factor),
        off_road_min_per_km=60 / off_road_kmh,
    )


def layered_rows(links: Links, zone_factor: Floats) -> Int32s:
    """Whole milliseconds make equal routes exactly equal; at least one, so that no walk goes in circles."""
    junction_count = links.ends.max() + 1
    layers = []
    for layer, factor in enumerate(zone_factor):
        ms = np.clip(np.rint(links.minutes / factor[links.zone, None] * MS_A_MINUTE), 1, NO_WAY_MS)
        layers.append(np.hstack([links.ends + layer * junction_count, ms]).astype(np.int32))
    return np.vstack(layers)


def list_arcs(rows: Int32s) -> tuple[Ints, Ints, Ints, Ints]:
    """Number, tail, head and milliseconds of each arc that may be driven."""
    ends, ms = rows[:, :2].astype(np.int64).ravel(), rows[:, 2:].astype(np.int64).ravel()
    arcs = np.flatnonzero(ms < NO_WAY_MS)
    return arcs, ends[arcs], ends[arcs ^ 1], ms[arcs]


@inlined
def _part_ms(whole_ms: int, share: float) -> int:
    """A place at the very end of a one-way link is at the junction, and so needs no way along the link."""
    if share <= 0:
        return 0
    return int(whole_ms * share + 0.5) if whole_ms < NO_WAY_MS else NO_WAY_MS


@inlined
def exits(network: Network, layer: int, place: Place) -> Ends:
    """The two junctions by which one can leave a place's link, and the time to each."""
    row = network.links[layer * network.link_count + place.link]
    return (
        row[FIRST],
        _part_ms(row[BACKWARD_MS], place.along),
        row[SECOND],
        _part_ms(row[FORWARD_MS], 1 - place.along),
    )


@inlined
def entrances(network: Network, layer: int, place: Place) -> Ends:
    row = network.links[layer * network.link_count + place.link]
    return (
        row[FIRST],
        _part_ms(row[FORWARD_MS], place.along),
        row[SECOND],
        _part_ms(row[BACKWARD_MS], 1 - place.along),
    )


@inlined
def along_link_ms(network: Network, layer: int, origin: Place, target: Place) -> int:
    """The time without passing a junction, which only two places on one link can have."""
    if origin.link != target.link:
        return NO_WAY_MS
    row = network.links[layer * network.link_count + origin.link]
    return _part_ms(
        row[FORWARD_MS if target.along > origin.along else BACKWARD_MS], abs(target.along - origin.along)
    )


@inlined
def road_and_legs_min(network: Network, road_ms: int, off_road_km: float) -> float:
    return road_ms * (1 / MS_A_MINUTE) + off_road_km * network.off_road_min_per_km


@inlined
def door_to_door_min(
    network: Network, layer: int, origin: Place, target: Place, by_junctions_ms: int
) -> float:
    if origin.link == target.link and origin.x_km == target.x_km and origin.y_km == target.y_km:
        return 0.0
    road_ms = min(by_junctions_ms, along_link_ms(network, layer, origin, target))
    return road_and_legs_min(network, road_ms, origin.off_road_km + target.off_road_km)


@compiled
def go_straight(
    network: Network, layer: int, origin: Place, target: Place, limit_min: float
) -> tuple[float, float]:
    """The minutes spent, and the share of the line covered, on arrival or when `limit_min` runs out."""
    line = (origin.x_km, origin.y_km, target.x_km, target.y_km)
    whole_min = np.hypot(line[2] - line[0], line[3] - line[1]) * network.off_road_min_per_km
    start, spent_min = 0.0, 0.0
    while start < 1:
        end, zone = next_stretch(network.zones, line, start)
        stretch_min = whole_min * (end - start) / network.zones.factor[layer, zone]
        if spent_min + stretch_min > limit_min:
            return limit_min, start + (end - start) * (limit_min - spent_min) / stretch_min
        start, spent_min = end, spent_min + stretch_min
    return spent_min, 1.0

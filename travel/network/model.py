"""The road network as arrays, with one copy of its junctions and times for each layer of traffic."""

import numpy as np

from goldenhour_base.arrays import Floats, Int32s
from goldenhour_base.jit.compiled import compiled, inlined
from goldenhour_base.jit.structs import Struct
from travel.network.links import Links
from travel.network.places import Place
from travel.network.stretches import ENTRY_MS, Stretches, hindered_ms, is_closed_at, no_stretches
from travel.network.turns import NO_WAY, Graph
from travel.network.zones import Zones, next_stretch

Ends = tuple[int, int, int, int]
"""Two nodes, each followed by the milliseconds between it and a place."""
NO_WAY_MS = 1_000_000_000
MS_A_MINUTE = 60_000.0
FIRST, SECOND, FORWARD_MS, BACKWARD_MS, FORWARD_ENTRY, BACKWARD_ENTRY, FORWARD_EXIT, BACKWARD_EXIT = range(8)
TAIL, HEAD, ARC_MS, WAY = range(4)


class Network(Struct):
    """With no links, travel is by the table of times, or with none of that either, in straight lines."""

    links: Int32s
    """Row layer × link_count + link: its junctions, its times when open, and its nodes (see `Graph`)."""
    arcs: Int32s
    """By TAIL. ARC_MS is under the closures. WAY is 2 × a row of `links`, + 1 if backward; or NO_WAY."""
    first_exit: Int32s
    """The arcs that leave node n are arcs[first_exit[n] : first_exit[n + 1]]."""
    first_entry: Int32s
    entry_arcs: Int32s
    """Those that enter it are numbered in entry_arcs[first_entry[n] : first_entry[n + 1]]."""
    stop_node: Int32s
    stretches: Stretches
    zones: Zones
    table_min: Floats
    """From each zone of a table of times to each. A place's `along` is then the number of its zone."""
    table_centres_km: Floats
    link_count: int
    off_road_min_per_km: float


def new_network(
    links: Links, graph: Graph, zones: Zones, stretches: Stretches, off_road_kmh: float
) -> Network:
    node_count, layers = len(graph.stop_node), np.arange(len(zones.factor))[:, None]

    def layered(numbers: Int32s, step: int) -> Int32s:
        return np.where(numbers.ravel() < 0, NO_WAY, numbers.ravel() + layers * step).astype(np.int32).ravel()

    end_nodes = [layered(nodes, node_count).reshape(-1, 2) for nodes in (graph.entry_node, graph.exit_node)]
    ends, ways = layered(graph.arc_ends, node_count).reshape(-1, 2), layered(graph.arc_way, links.ends.size)
    arcs = np.column_stack([ends, np.zeros_like(ways), ways])[np.argsort(ends[:, 0], kind="stable")]
    first_exit, first_entry = (
        np.append(0, np.cumsum(np.bincount(end, minlength=node_count * len(layers)))).astype(np.int32)
        for end in ends.T
    )
    network = roadless_network(zones, off_road_kmh).replaced(
        links=np.hstack([timed_links(links, zones.factor, node_count), *end_nodes]),
        arcs=arcs,
        first_exit=first_exit,
        first_entry=first_entry,
        entry_arcs=np.argsort(arcs[:, HEAD], kind="stable").astype(np.int32),
        stop_node=layered(graph.stop_node, node_count),
        stretches=stretches,
        link_count=len(links.ends),
    )
    time_arcs(network)
    return network


def roadless_network(zones: Zones, off_road_kmh: float) -> Network:
    none = np.empty(0, np.int32)
    return Network(
        links=np.empty((0, 8), np.int32),
        arcs=np.empty((0, 4), np.int32),
        first_exit=none,
        first_entry=none,
        entry_arcs=none,
        stop_node=none,
        stretches=no_stretches(0),
        zones=zones,
        table_min=np.empty((0, 0)),
        table_centres_km=np.empty((0, 2)),
        link_count=0,
        off_road_min_per_km=60 / off_road_kmh,
    )


def timed_links(links: Links, zone_factor: Floats, node_count: int) -> Int32s:
    """Whole milliseconds make equal routes exactly equal; at least one, so that no walk goes in circles."""
    layers = []
    for layer, factor in enumerate(zone_factor):
        ms = np.clip(np.rint(links.minutes / factor[links.zone, None] * MS_A_MINUTE), 1, NO_WAY_MS)
        layers.append(np.hstack([links.ends + layer * node_count, ms]).astype(np.int32))
    return np.vstack(layers)


@compiled
def time_arcs(network: Network) -> None:
    """Give each arc its time under the closures."""
    for arc in network.arcs:
        if arc[WAY] != NO_WAY:
            row, backward = arc[WAY] >> 1, arc[WAY] & 1
            whole_ms = network.links[row, FORWARD_MS + backward]
            arc[ARC_MS] = _part_ms(
                network, row % network.link_count, whole_ms, 1.0 * backward, 1.0 - backward
            )


@inlined
def _part_ms(network: Network, link: int, whole_ms: int, start: float, end: float) -> int:
    """A place at the very end of a one-way link is at the junction, and so needs no way along the link."""
    if start == end:
        return 0
    if whole_ms >= NO_WAY_MS:
        return NO_WAY_MS
    if network.stretches.count:
        return min(hindered_ms(network.stretches, link, int(whole_ms), start, end), NO_WAY_MS)
    return int(whole_ms * abs(end - start) + 0.5)


@inlined
def exits(network: Network, layer: int, place: Place) -> Ends:
    """The two nodes by which one can leave a place's link, and the time to each."""
    row, along = network.links[layer * network.link_count + place.link], min(place.along, 1.0)
    return (
        row[BACKWARD_EXIT if along > 0 else FIRST],
        _part_ms(network, place.link, row[BACKWARD_MS], along, 0.0),
        row[FORWARD_EXIT if along < 1 else SECOND],
        _part_ms(network, place.link, row[FORWARD_MS], along, 1.0),
    )


@inlined
def entrances(network: Network, layer: int, place: Place) -> Ends:
    row, along = network.links[layer * network.link_count + place.link], min(place.along, 1.0)
    return (
        row[FORWARD_ENTRY] if along > 0 else network.stop_node[row[FIRST]],
        _part_ms(network, place.link, row[FORWARD_MS], 0.0, along),
        row[BACKWARD_ENTRY] if along < 1 else network.stop_node[row[SECOND]],
        _part_ms(network, place.link, row[BACKWARD_MS], 1.0, along),
    )


@inlined
def along_link_ms(network: Network, layer: int, origin: Place, target: Place) -> int:
    """The time without passing a junction, which only two places on one link can have."""
    if origin.link != target.link:
        return NO_WAY_MS
    row = network.links[layer * network.link_count + origin.link]
    whole_ms = row[FORWARD_MS if target.along > origin.along else BACKWARD_MS]
    return _part_ms(network, origin.link, whole_ms, origin.along, target.along)


@inlined
def driving_ms(network: Network, ms: int) -> int:
    """A time without what entering closures has added to it."""
    return ms % ENTRY_MS if network.stretches.count else ms


@inlined
def road_and_legs_min(network: Network, road_ms: int, target: Place, off_road_km: float) -> float:
    """Infinite if no road leads to the target."""
    legs_min = off_road_km * network.off_road_min_per_km
    if road_ms >= ENTRY_MS:
        return _hindered_min(network, road_ms, target) + legs_min
    return road_ms * (1 / MS_A_MINUTE) + legs_min


@compiled
def _hindered_min(network: Network, road_ms: int, target: Place) -> float:
    if road_ms >= NO_WAY_MS:
        return np.inf
    minutes = driving_ms(network, road_ms) * (1 / MS_A_MINUTE)
    if not network.stretches.count:
        return minutes
    passed = road_ms // ENTRY_MS - is_closed_at(network.stretches, target.link, target.along)
    return np.inf if passed else minutes


@inlined
def door_to_door_min(
    network: Network, layer: int, origin: Place, target: Place, by_junctions_ms: int
) -> float:
    if origin.link == target.link and origin.x_km == target.x_km and origin.y_km == target.y_km:
        return 0.0
    road_ms = min(by_junctions_ms, along_link_ms(network, layer, origin, target))
    return road_and_legs_min(network, road_ms, target, origin.off_road_km + target.off_road_km)


@compiled
def go_straight(
    network: Network, layer: int, origin: Place, target: Place, limit_min: float
) -> tuple[float, float]:
    """The minutes spent, and the share of the line covered, on arrival or when `limit_min` runs out."""
    if len(network.table_min):
        whole_min = network.table_min[int(origin.along), int(target.along)]
        if origin.x_km == target.x_km and origin.y_km == target.y_km:
            whole_min = 0.0
        return (whole_min, 1.0) if whole_min <= limit_min else (limit_min, limit_min / whole_min)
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


@compiled
def table_zone(network: Network, x_km: float, y_km: float) -> float:
    """The number of the zone whose centre is nearest; 0 where there is no table of times."""
    centres_km, nearest, least = network.table_centres_km, 0, np.inf
    for zone in range(len(centres_km)):
        square = (centres_km[zone, 0] - x_km) ** 2 + (centres_km[zone, 1] - y_km) ** 2
        if square < least:
            nearest, least = zone, square
    return float(nearest)

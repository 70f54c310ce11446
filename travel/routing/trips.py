"""Where each moving unit is on its route."""

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.jit.compiled import compiled, inlined
from goldenhour_base.jit.structs import Struct
from travel.network.model import (
    ARC_MS,
    HEAD,
    MS_A_MINUTE,
    NO_WAY_MS,
    WAY,
    Network,
    along_link_ms,
    driving_ms,
    entrances,
    exits,
    go_straight,
    table_zone,
)
from travel.network.places import PLACE_COLUMNS, Place, place_at, put_place
from travel.network.stretches import along_after
from travel.network.turns import NO_WAY
from travel.routing.router import Router, aim_at, ms_to_aim

NOT_BEGUN, _DIRECT = -1, -2
_FOR_EVER_MS = 1 << 62


class Trips(Struct):
    """One row a unit. A unit that stands still is on a trip to where it already is."""

    origin: Floats
    target: Floats
    station: Ints
    """The station that is the target, whose tables know the way; else −1."""
    layer: Ints
    speed_factor: Floats
    start_min: Floats
    first_along: Floats
    """The end (0 or 1) by which the route leaves the origin's link."""
    first_ms: Ints
    node: Ints
    """The last junction known to be passed, so that the route need not be walked from its start again."""
    node_ms: Ints


def new_trips(places: Floats) -> Trips:
    count = len(places)
    return Trips(
        origin=places.reshape(count, PLACE_COLUMNS).copy(),
        target=places.reshape(count, PLACE_COLUMNS).copy(),
        station=np.full(count, -1),
        layer=np.zeros(count, np.int64),
        speed_factor=np.ones(count),
        start_min=np.zeros(count),
        first_along=np.zeros(count),
        first_ms=np.zeros(count, np.int64),
        node=np.full(count, NOT_BEGUN),
        node_ms=np.zeros(count, np.int64),
    )


@compiled
def begin_trip(
    trips: Trips, unit: int, ends: tuple[Place, Place], station: int, when: tuple[float, int, float]
) -> None:
    """`when` is the minute of departure, the layer, and the speed factor."""
    put_place(trips.origin, unit, ends[0])
    put_place(trips.target, unit, ends[1])
    trips.start_min[unit], trips.layer[unit], trips.speed_factor[unit] = when
    trips.station[unit], trips.node[unit] = station, NOT_BEGUN


@compiled
def position(router: Router, trips: Trips, unit: int, now_min: float) -> Place:
    origin, target, network = place_at(trips.origin, unit), place_at(trips.target, unit), router.network
    driven_min = (now_min - trips.start_min[unit]) * trips.speed_factor[unit]
    if driven_min <= 0 or origin == target:
        return origin
    if origin.link < 0:
        share = go_straight(network, trips.layer[unit], origin, target, driven_min)[1]
        x_km, y_km = _between(origin.x_km, target.x_km, share), _between(origin.y_km, target.y_km, share)
        return Place(origin.link, table_zone(network, x_km, y_km), 0.0, x_km, y_km) if share < 1 else target
    to_road_km = origin.off_road_km - driven_min / network.off_road_min_per_km
    if to_road_km > 0:
        return Place(origin.link, origin.along, to_road_km, np.nan, np.nan)
    return _on_the_roads(router, trips, unit, -to_road_km * network.off_road_min_per_km * MS_A_MINUTE)


@compiled
def fill_route(router: Router, trips: Trips, unit: int, now_min: float, spans: Floats) -> int:
    """Write the roads that lie ahead as rows of a link and two shares of it, and count those that fit.

    There are none if no road leads to the target.
    """
    here, target, network = (
        position(router, trips, unit, now_min),
        place_at(trips.target, unit),
        router.network,
    )
    if trips.node[unit] == NOT_BEGUN:
        _leave_first_link(router, trips, unit)
    if trips.first_ms[unit] == _FOR_EVER_MS or not len(spans):
        return 0
    driven_min = (now_min - trips.start_min[unit]) * trips.speed_factor[unit]
    road_min = driven_min - place_at(trips.origin, unit).off_road_km * network.off_road_min_per_km
    node, count = trips.node[unit], int(road_min * MS_A_MINUTE < trips.first_ms[unit])
    spans[0, 0], spans[0, 2] = here.link, trips.first_along[unit]
    while node != _DIRECT and count < len(spans):
        arc = _next_arc(router, trips, unit, node)
        if arc < 0:
            spans[count, 0], spans[count, 2] = target.link, target.along
            spans[count, 1] = _last_stretch(router, trips, unit, node)[0]
            node, count = _DIRECT, count + 1
            continue
        way, node = network.arcs[arc, WAY], network.arcs[arc, HEAD]
        if way != NO_WAY:
            spans[count, 0], spans[count, 1] = (way >> 1) % network.link_count, way & 1
            spans[count, 2], count = 1 - (way & 1), count + 1
    spans[0, 1] = here.along
    return count


@inlined
def _between(start: float, end: float, share: float) -> float:
    return start + (end - start) * share


@inlined
def _on_link(network: Network, link: int, start: float, end: float, time_share: float) -> Place:
    if network.stretches.count:
        return Place(link, along_after(network.stretches, link, start, end, time_share), 0.0, np.nan, np.nan)
    return Place(link, _between(start, end, time_share), 0.0, np.nan, np.nan)


@inlined
def _on_the_roads(router: Router, trips: Trips, unit: int, driven_ms: float) -> Place:
    origin, target, network = place_at(trips.origin, unit), place_at(trips.target, unit), router.network
    if trips.node[unit] == NOT_BEGUN or driven_ms < trips.node_ms[unit]:
        _leave_first_link(router, trips, unit)
    if driven_ms < trips.first_ms[unit]:
        share = driven_ms / trips.first_ms[unit]
        return _on_link(network, origin.link, origin.along, trips.first_along[unit], share)
    node, node_ms = trips.node[unit], trips.node_ms[unit]
    if trips.station[unit] >= 0 and node != _DIRECT and not network.stretches.count:
        node, node_ms = _skip_ahead(router, trips.station[unit], node, node_ms, driven_ms)
    while node != _DIRECT:
        arc = _next_arc(router, trips, unit, node)
        if arc < 0:
            break
        way, arc_ms = network.arcs[arc, WAY], driving_ms(network, network.arcs[arc, ARC_MS])
        if node_ms + arc_ms > driven_ms:
            trips.node[unit], trips.node_ms[unit] = node, node_ms
            link, start = (way >> 1) - trips.layer[unit] * network.link_count, 1.0 * (way & 1)
            return _on_link(network, link, start, 1 - start, (driven_ms - node_ms) / arc_ms)
        node, node_ms = network.arcs[arc, HEAD], node_ms + arc_ms
    trips.node[unit], trips.node_ms[unit] = node, node_ms
    from_along, last_ms = _last_stretch(router, trips, unit, node)
    last_ms = driving_ms(network, last_ms)
    if driven_ms < node_ms + last_ms:
        return _on_link(network, target.link, from_along, target.along, (driven_ms - node_ms) / last_ms)
    off_road_km = (driven_ms - node_ms - last_ms) / MS_A_MINUTE / network.off_road_min_per_km
    return (
        Place(target.link, target.along, off_road_km, np.nan, np.nan)
        if off_road_km < target.off_road_km
        else target
    )


@inlined
def _skip_ahead(router: Router, station: int, node: int, node_ms: int, driven_ms: float) -> tuple[int, int]:
    """The last junction passed on the way to a station, and when."""
    to_site_ms, next_node = router.stations.to_site_ms, router.stations.next_node[station]
    whole_ms = node_ms + to_site_ms[node, station]
    left_ms, ahead = whole_ms - int(driven_ms), next_node[node]
    while ahead >= 0 and to_site_ms[ahead, station] >= left_ms:
        node, ahead = ahead, next_node[ahead]
    return node, whole_ms - to_site_ms[node, station]


@inlined
def _leave_first_link(router: Router, trips: Trips, unit: int) -> None:
    origin, target, layer = place_at(trips.origin, unit), place_at(trips.target, unit), trips.layer[unit]
    one, one_ms, other, other_ms = exits(router.network, layer, origin)
    by_one_ms = one_ms + _remaining_ms(router, trips, unit, one)
    by_other_ms = other_ms + _remaining_ms(router, trips, unit, other)
    direct_ms = along_link_ms(router.network, layer, origin, target)
    if direct_ms <= min(by_one_ms, by_other_ms):
        trips.node[unit], trips.first_along[unit], trips.first_ms[unit] = _DIRECT, target.along, direct_ms
    elif by_one_ms <= by_other_ms:
        trips.node[unit], trips.first_along[unit], trips.first_ms[unit] = one, 0.0, one_ms
    else:
        trips.node[unit], trips.first_along[unit], trips.first_ms[unit] = other, 1.0, other_ms
    trips.first_ms[unit] = driving_ms(router.network, trips.first_ms[unit])
    if min(direct_ms, by_one_ms, by_other_ms) >= NO_WAY_MS:
        # No road leads there, so the unit stays where it is.
        trips.node[unit], trips.first_along[unit], trips.first_ms[unit] = _DIRECT, origin.along, _FOR_EVER_MS
    trips.node_ms[unit] = trips.first_ms[unit]


@inlined
def _last_stretch(router: Router, trips: Trips, unit: int, node: int) -> tuple[float, int]:
    """The end by which a route enters the target's link from `node`, and the time from there."""
    one, one_ms, other, other_ms = entrances(router.network, trips.layer[unit], place_at(trips.target, unit))
    one_ms, other_ms = one_ms if one == node else NO_WAY_MS, other_ms if other == node else NO_WAY_MS
    if node == _DIRECT:
        return 0.0, 0
    return (0.0, one_ms) if one_ms <= other_ms else (1.0, other_ms)


@inlined
def _remaining_ms(router: Router, trips: Trips, unit: int, node: int) -> int:
    if trips.station[unit] >= 0:
        return int(router.stations.to_site_ms[node, trips.station[unit]])
    return _remaining_by_search_ms(router, trips, unit, node)


@compiled
def _remaining_by_search_ms(router: Router, trips: Trips, unit: int, node: int) -> int:
    aim_at(router, trips.layer[unit], place_at(trips.target, unit))
    return ms_to_aim(router, (node, 0, node, 0))


@inlined
def _next_arc(router: Router, trips: Trips, unit: int, node: int) -> int:
    network, best_arc, least_ms = router.network, -1, _last_stretch(router, trips, unit, node)[1]
    for arc in range(network.first_exit[node], network.first_exit[node + 1]):
        ms = network.arcs[arc, ARC_MS] + _remaining_ms(router, trips, unit, network.arcs[arc, HEAD])
        if ms < least_ms:
            best_arc, least_ms = arc, ms
    return best_arc

"""Put closures in force on a router while it is in use."""

import numpy as np

from goldenhour_base.errors import InputError
from goldenhour_base.jit.compiled import compiled
from travel.network.model import Network, time_arcs
from travel.network.places import place_at, put_place
from travel.network.stretches import Stretches
from travel.routing.dijkstra import new_dijkstra
from travel.routing.router import Router
from travel.routing.sites import Sites, fill_tables
from travel.routing.trips import NOT_BEGUN, Trips, position

_SPARE_STRETCHES = 10_000


def closable(router: Router) -> Router:
    """A router with its own copy of all that closures change, since routers otherwise share their tables."""
    network, known = router.network, router.network.stretches
    rows = np.zeros((known.count + 2 * network.link_count + _SPARE_STRETCHES, 3))
    rows[: known.count] = known.rows
    own = network.replaced(
        arcs=network.arcs.copy(), stretches=known.replaced(first=known.first.copy(), rows=rows)
    )
    stations, hospitals = (
        Sites(**{name: array.copy() for name, array in sites.contents().items()})
        for sites in (router.stations, router.hospitals)
    )
    return router.replaced(network=own, stations=stations, hospitals=hospitals, dijkstra=new_dijkstra(own))


def put_in_force(
    router: Router, stretches: Stretches, prepared: Network, trips: Trips | None, now_min: float
) -> None:
    """Replace a closable router's stretches. `prepared` is the network that its hub labels know."""
    network, own = router.network, router.network.stretches
    if len(router.dijkstra.reached_ms) != len(network.stop_node):
        raise ValueError("Closures need a router from new_router(closable=True).")
    if stretches.count > len(own.rows):
        raise InputError(f"The closures cut the roads into over {len(own.rows):,} stretches. Lift some.")
    if _are_same(own, stretches):
        return
    if trips is not None:
        _restart_trips(router, trips, float(now_min))
    own.first[:], own.rows[: stretches.count], own.count = stretches.first, stretches.rows, stretches.count
    retime(router, prepared)


def retime(router: Router, prepared: Network) -> None:
    """Work out a closable router's times again, after a change to its links or its stretches."""
    network = router.network
    time_arcs(network)
    for sites in (router.stations, router.hospitals):
        fill_tables(network, sites, router.dijkstra)
    is_as_prepared = network.links is prepared.links and _are_same(network.stretches, prepared.stretches)
    router.has_detours, router.aimed_row = not is_as_prepared, -1


def _are_same(one: Stretches, other: Stretches) -> bool:
    return np.array_equal(one.first, other.first) and np.array_equal(
        one.rows[: one.count], other.rows[: other.count]
    )


@compiled
def _restart_trips(router: Router, trips: Trips, now_min: float) -> None:
    """Each moving unit sets out anew from where its old route has brought it."""
    for unit in range(len(trips.origin)):
        if now_min > trips.start_min[unit] and place_at(trips.origin, unit) != place_at(trips.target, unit):
            put_place(trips.origin, unit, position(router, trips, unit, now_min))
            trips.start_min[unit] = now_min
        trips.node[unit] = NOT_BEGUN

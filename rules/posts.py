"""Which stations are standby posts, and where a unit may be sent to wait."""

import numpy as np

from goldenhour_base.arrays import Bools, Floats
from goldenhour_base.jit.compiled import inlined
from goldenhour_base.jit.structs import Struct
from scenarios.scenario import Scenario
from travel.network.places import Place, place_at
from travel.routing.router import Router
from travel.routing.sites import to_site_min


class Posts(Struct):
    """One row a station."""

    is_post: Bools
    setup_min: Floats
    """−1 where the priority's applies."""
    max_stay_min: Floats


def new_posts(scenario: Scenario) -> Posts:
    stations = scenario.stations
    return Posts(
        is_post=np.array([each.is_post for each in stations]),
        setup_min=np.array(
            [-1 if each.setup_min is None else each.setup_min for each in stations], np.float64
        ),
        max_stay_min=np.array([each.max_stay_min or 0 for each in stations], np.float64),
    )


@inlined
def setup_at_min(posts: Posts, station: int, usual_min: float) -> float:
    return float(usual_min if posts.setup_min[station] < 0 else posts.setup_min[station])


@inlined
def allowed_drive_min(
    router: Router, traffic: tuple[int, float], origin: Place, station: int, way_home: tuple[int, float]
) -> float:
    """Infinite unless the crew could get there, and home from there, in the minutes that `way_home` gives."""
    (layer, speed_factor), (home, left_min) = traffic, way_home
    drive_min = to_site_min(router.network, router.stations, layer, station, origin) / speed_factor
    if left_min == np.inf or station == home:
        return drive_min
    there = place_at(router.stations.places, station)
    back_min = to_site_min(router.network, router.stations, layer, home, there) / speed_factor
    return drive_min if drive_min + back_min <= left_min else np.inf

"""The roads as journals of format 1 know them, by which a scenario is told to be unchanged.

They have no ferries, no limits of size, no walls and no turn restrictions, and only the main piece.
"""

import numpy as np

from goldenhour_base.arrays import Int32s
from travel.network.links import fold
from travel.network.model import timed_links
from travel.network.pieces import number_pieces
from travel.network.projection import Projection
from travel.network.segments import choose_speeds, cut_at_borders, pair_up
from travel.network.zones import Zones
from travel.road_map import RoadMap
from travel.settings import TravelSettings


def projection_of(road_map: RoadMap) -> Projection:
    """Around the roads without the ferries."""
    roads, used = _without_ferries(road_map), np.zeros(len(road_map.lat), np.bool_)
    used[roads.tail] = used[roads.head] = True
    return Projection.around(roads.lat[used], roads.lon[used])


def recorded_links(
    road_map: RoadMap, settings: TravelSettings, projection: Projection, zones: Zones
) -> Int32s:
    """Each link's junctions and its milliseconds both ways, layer after layer."""
    roads = _without_ferries(road_map)
    speed_kmh = choose_speeds(roads, settings.speed_kmh, settings.default_kmh)[0]
    segments = pair_up(roads, projection.points_km(roads.lat, roads.lon), speed_kmh)
    main = segments.only(number_pieces(segments)[0] == 0)
    if not len(main.ends):
        return np.empty((0, 4), np.int32)
    links = fold(cut_at_borders(main, zones))[0]
    return timed_links(links, zones.factor, int(links.ends.max()) + 1)


def _without_ferries(road_map: RoadMap) -> RoadMap:
    return road_map.only(~road_map.has("no_highway"))

"""Where something is, in the terms of the road network."""

from typing import NamedTuple

from goldenhour_base.arrays import Floats
from goldenhour_base.jit.compiled import inlined

PLACE_COLUMNS = 5


class Place(NamedTuple):
    link: int
    """The link at which it joins the roads; −1 where travel is in straight lines."""
    along: float
    """The share of that link that lies before the join; under a table of times, the number of its zone."""
    off_road_km: float
    x_km: float
    """NaN for a unit on its way, whose position on the map is worked out only when someone asks."""
    y_km: float


@inlined
def place_at(places: Floats, row: int) -> Place:
    """Many places are kept as one array, a row to each."""
    return Place(int(places[row, 0]), places[row, 1], places[row, 2], places[row, 3], places[row, 4])


@inlined
def put_place(places: Floats, row: int, place: Place) -> None:
    places[row, 0], places[row, 1], places[row, 2] = place.link, place.along, place.off_road_km
    places[row, 3], places[row, 4] = place.x_km, place.y_km

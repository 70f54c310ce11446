"""Send a freed unit to the first station of a list that lacks one. No other unit moves."""

from typing import Annotated

from goldenhour_base.jit.compiled import compiled
from rules.parameters import About
from rules.views import Stations

Order = Annotated[
    list[str],
    About("Stations, the most needed first; one that is named twice takes two units", ids="stations"),
]


@compiled
def choose_station(stations: Stations, order: Order = ()) -> int:  # type: ignore[assignment]
    """When the list is filled, its home if that has room, and else the nearest."""
    for place in range(len(order)):
        named = 0
        for earlier in range(place + 1):
            named += order[earlier] == order[place]
        for row in range(stations.count):
            if stations.station[row] == order[place] and stations.free_units[row] < named:
                return row
    return int(stations.is_home.argmax() if stations.is_home.any() else stations.drive_min.argmin())
